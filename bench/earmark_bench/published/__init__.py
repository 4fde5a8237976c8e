"""The figures of docs/benchmarks.md.

``sets`` makes the data sets from ``asap``, ``debian`` and ``pop909``. ``__main__`` runs ``earmark bench`` on
them, and ``page`` writes each figure into its place in the manual.
"""
