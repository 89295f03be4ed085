"""Run blocks of replications, and summarise them with Monte Carlo errors."""
