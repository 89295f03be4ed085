"""Intervals other than Wald's: for a 0/1 outcome, for few events, and given a bound on bias."""
