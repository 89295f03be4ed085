"""From a table to the arms and columns that an analysis uses."""
