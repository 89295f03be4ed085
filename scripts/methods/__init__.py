"""Our own methods, a folder each, on top of the paper's in `lib`. Both products use them."""
