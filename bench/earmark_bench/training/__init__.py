"""The scripts that fit the engine's models and thresholds. docs/models.md says how to run them.

``corpus`` gives freely licensed music and speech, none of which the benchmarks measure on. Each sub-package
fits one model, and writes it into the engine's source.
"""
