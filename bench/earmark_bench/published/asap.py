"""The works of ASAP that have a score and four performances with the same beats."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.arrays import Doubles
from earmark_bench.data import layouts
from earmark_bench.data.datasets import beat_labels_in
from earmark_bench.data.rendering import Piece

_PERFORMANCES = 4


def works(root: Path) -> Iterator[tuple[str, dict[Path, Doubles]]]:
    """A name, and the beats of each MIDI file, the score's first."""
    folders = defaultdict[Path, dict[Path, Doubles]](dict)
    for path, labels in beat_labels_in(root).items():
        folders[Path(path).parent][Path(path).with_suffix(".mid")] = np.array(layouts.read_beats(labels))
    for folder, beats in folders.items():
        score = folder / layouts.ASAP_SCORE
        played = [path for path in beats if path != score and len(beats[path]) == len(beats.get(score, ()))]
        if len(played) >= _PERFORMANCES:
            name = "_".join(folder.relative_to(root).parts)
            yield name, {path: beats[path] for path in (score, *played[:_PERFORMANCES])}


def openings(beats: dict[Path, Doubles], seconds: float) -> list[tuple[Piece, Doubles]]:
    """With their beats. All are cut at the same beat, which no performance plays later than ``seconds``."""
    last = max(1, min(int(np.searchsorted(own, seconds)) for own in list(beats.values())[1:]) - 1)
    steady = {path: Piece.of(str(path), np.inf).steady(own[: last + 1]) for path, own in beats.items()}
    return [(Piece.of(str(path), own[-1]), own[:-1]) for path, own in steady.items()]
