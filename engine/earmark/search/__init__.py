"""One sub-package for each question: its index and its query."""
