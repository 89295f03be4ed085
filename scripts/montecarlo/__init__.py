"""Masking and scoring over replications, for the studies and for `backtest`."""
