"""Cells into types: numbers, labels, ids and dates."""
