"""Fetch, verify, convert and read public data."""
