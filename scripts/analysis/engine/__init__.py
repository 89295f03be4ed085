"""The one way from a metric's `Columns` to its effect, of which every command is a view.

`review` gives each treated arm's `Review` on one date, with the checks in `registry`. `looks`
repeats that over the planned dates, and `rule` turns several metrics' looks into a decision.
"""
