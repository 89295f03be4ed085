"""An event log into totals for each unit, in the engine where the log lives."""
