"""The scan for calendar days that are unlike the others."""
