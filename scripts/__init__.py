"""Treatment effects from an early signal and a partly matured outcome (Chen 2026)."""

__version__ = "0.1.0"
