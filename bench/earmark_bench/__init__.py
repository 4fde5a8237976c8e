"""Data sets, degradations and metrics behind ``earmark bench`` and ``earmark demo``. Not public."""

__all__: list[str] = []
