"""Intervals other than Wald's: for a 0/1 outcome, and given a bound on bias."""
