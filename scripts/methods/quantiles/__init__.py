"""Quantiles of values that cluster in units."""
