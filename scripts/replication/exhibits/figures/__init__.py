"""One module a figure, each with `draw(summary)`."""
