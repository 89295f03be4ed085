"""What can be wrong with an experiment. Each check yields warnings, and none stops the analysis."""

# Strict, since several checks run on every experiment and most experiments are sound.
LEVEL = 0.001
FEW_LABELS = 50
