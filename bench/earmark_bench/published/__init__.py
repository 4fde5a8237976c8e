"""The figures of docs/benchmarks.md: their sets, their runs, and their places on the page."""
