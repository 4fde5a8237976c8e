"""One module for each task of ``earmark bench``."""
