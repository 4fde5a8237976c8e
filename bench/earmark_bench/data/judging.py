"""Whether a clip was identified rightly. Every system is judged in the same way."""

from collections import defaultdict
from typing import Any

from earmark import Collection
from earmark_bench.data.clips import Clip


class Judge:
    """A recording that holds the same audio as the right one is right too."""

    def __init__(self, collection: Collection, paths: list[str] | None = None) -> None:
        self._copies = defaultdict[str, set[str]](set)
        for group in collection.duplicates(where={"path": paths} if paths else None):
            for recording in group.recordings:
                self._copies[recording.path] |= {other.path for other in group.recordings}

    def relevant(self, clip: Clip) -> list[str]:
        return sorted({clip.reference, *self._copies[clip.reference]}) if clip.reference else []

    def verdict(self, clip: Clip, said: str | None) -> tuple[dict[str, Any], dict[str, float]]:
        """A report's row and its values, for the answer ``said``: a recording's path, or None."""
        right = float(said in self.relevant(clip) if clip.reference else said is None)
        row = {"query": clip.path.name, "expected": clip.reference, "said": said, "quality": right}
        if not clip.reference:
            return row, {"false_positives": 1 - right}
        return row, {"top1": right, f"recall/{clip.condition}": right}
