"""Our own methods, a folder each, on top of the paper's in `lib`. Both products use them.

Equations S1 to S7 are ours, in docs/methods.md. A plain number is the paper's.
"""
