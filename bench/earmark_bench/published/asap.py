"""The works of ASAP that have a score and four performances with the same beats."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles
from earmark_bench.data import layouts
from earmark_bench.data.datasets import beat_labels_in
from earmark_bench.data.rendering import MidiExcerpt

_PERFORMANCES = 4


class Opening(NamedTuple):
    """The beginning of a score or of a performance."""

    excerpt: MidiExcerpt
    beats: Doubles  # the excerpt's written seconds


def works(root: Path) -> Iterator[tuple[str, dict[Path, Doubles]]]:
    """Each work's name, and the beats of each of its MIDI files in seconds. The score comes first."""
    folders = defaultdict[Path, dict[Path, Doubles]](dict)
    for path, labels in beat_labels_in(root).items():
        folders[Path(path).parent][Path(path).with_suffix(".mid")] = np.array(layouts.read_beats(labels))
    for folder, beats in folders.items():
        score = folder / layouts.ASAP_SCORE
        played = [path for path in beats if path != score and len(beats[path]) == len(beats.get(score, ()))]
        if len(played) >= _PERFORMANCES:
            name = "_".join(folder.relative_to(root).parts)
            yield name, {path: beats[path] for path in (score, *played[:_PERFORMANCES])}


def openings(beats: dict[Path, Doubles], seconds: float) -> list[Opening]:
    """Cut the files of a work at the same beat, which no performance plays later than ``seconds``."""
    _score, *performances = beats.values()
    last = max(1, min(int(np.searchsorted(times, seconds)) for times in performances) - 1)
    cut = []
    for path, times in beats.items():
        written = MidiExcerpt.of(str(path), np.inf).written_seconds(times[: last + 1])
        cut.append(Opening(MidiExcerpt.of(str(path), written[-1]), written[:-1]))
    return cut
