"""What the Snakefile needs: the checked config, the shards that it implies, and commands."""
