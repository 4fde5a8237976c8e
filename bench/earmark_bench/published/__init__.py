"""The figures of docs/benchmarks.md.

``sets`` makes the data sets from the sources that the other modules read. ``__main__`` runs
``earmark bench`` on them, and ``page`` writes each figure into its place in the manual.
"""
