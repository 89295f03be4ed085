"""What the pipeline's jobs hand each other."""
