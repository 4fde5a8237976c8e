"""The commands, a few related ones in each module."""
