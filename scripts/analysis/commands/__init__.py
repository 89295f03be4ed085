"""The commands, each a few calls long."""
