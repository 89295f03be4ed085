"""A user's own experiment: read, check, estimate, report."""
