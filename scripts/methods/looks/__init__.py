"""Boundaries for repeated looks."""
