"""Music to index, music to leave unknown, and the clips to identify from both."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from earmark import Collection, InputError
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data.clips import Clip, listed_clips, made_clips
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.degradations import CONDITIONS, ClipCondition
from earmark_bench.reports.report import Report, Settings

_HELD_OUT_SHARE = 0.2
_UNKNOWN_CONDITIONS = (ClipCondition("unknown_5s", 5), ClipCondition("unknown_10s", 10))
_UNKNOWN_PER_KNOWN = 3  # false positives are rare, so each of their conditions gets more clips


@dataclass(frozen=True)
class Split:
    folder: Path
    known: list[str]  # the files to index
    others: list[str]  # the files that stay unknown
    listed: list[Clip]  # the user's clips, which replace made ones

    @classmethod
    def of(cls, folder: Path, unknown: Path | None, queries: Path | None, seed: int) -> Self:
        """Without ``unknown`` and ``queries``, a fifth of the files are kept out of the collection."""
        files, others = audio_in(folder), audio_in(unknown) if unknown else []
        if not (unknown or queries) and len(files) > 1:
            held_out = max(1, round(_HELD_OUT_SHARE * len(files)))
            others = sorted(np.random.default_rng(seed).choice(files, held_out, replace=False).tolist())
        files = sorted(set(files) - set(others))
        return cls(folder, files, others, listed_clips(queries, files) if queries else [])

    def readable(self, collection: Collection, report: Report) -> Self:
        """The split without the files that could not be indexed or cannot be decoded."""
        indexed = {recording.path for recording in collection.recordings(where={"path": self.known})}
        others = []
        for file in self.others:
            try:
                next(read_mono(Source(file), SAMPLE_RATE))
                others.append(file)
            except InputError as error:
                report.notes.append(f"left out: {error}")
        return replace(self, known=[file for file in self.known if file in indexed], others=others)

    def clips(self, count: int, settings: Settings) -> list[Clip]:
        if self.listed:
            return self.listed
        folder, seed = settings.scratch / "clips", settings.seed
        clips = (
            list(made_clips(self.known, CONDITIONS, count, seed, folder, known=True)) if self.known else []
        )
        if self.others:
            clips += made_clips(
                self.others, _UNKNOWN_CONDITIONS, _UNKNOWN_PER_KNOWN * count, seed, folder, known=False
            )
        if not clips:
            raise InputError(f"{self.folder}: its files are too short or too quiet to cut queries from")
        names = [condition.name for condition in (*CONDITIONS, *_UNKNOWN_CONDITIONS)]
        return sorted(clips, key=lambda clip: (names.index(clip.condition), clip.path))
