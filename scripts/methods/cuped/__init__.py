"""PPI++ with CUPED."""
