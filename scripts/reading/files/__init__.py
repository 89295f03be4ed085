"""Files and frames into tables, before any cell is interpreted."""
