"""From a table and its log to the `Columns` of each metric. Each file is read once."""
