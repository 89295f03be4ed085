"""The benchmark's tables: every method's scores in every scenario, and the ranking."""
