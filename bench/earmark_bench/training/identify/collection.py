"""Tracks as a collection that the real search can be run on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from earmark import Recording
from earmark.extraction import extract
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import Source
from earmark.search.scope import Scope
from earmark.store.entry import Entry
from earmark.store.file_state import FileState
from earmark.store.snapshot import latest_snapshot
from earmark.writing.writer import open_writer
from earmark_bench.training.corpus import Track


def indexed(tracks: Sequence[Track], db: Path) -> Scope:
    """The tracks, in a new collection. Their keys rise in their order."""
    with open_writer(db, create=True) as writer:
        for key, (name, samples) in zip(writer.new_keys(len(tracks)), tracks, strict=True):
            features = extract(Source(np.array(samples), SAMPLE_RATE), ["identify"])
            recording = Recording(
                id=name, path=f"/{name}", duration=features.duration, indexes=features.indexes
            )
            writer.add(Entry(key, recording, FileState(0, 0, "")), features, None)
        writer.commit()
    return Scope.of(latest_snapshot(db), "identify")
