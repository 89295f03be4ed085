"""The forecast of a final effect from past experiments."""
