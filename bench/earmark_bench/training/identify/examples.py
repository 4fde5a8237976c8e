"""What the evidence model learns from: a clip under its right map, and under the best wrong ones.

The wrong maps are those that the search itself proposes, so the model learns to tell apart just what it
will be asked to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.extraction import extract
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import Source
from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.evidence import best_run
from earmark.search.identify.evidence_model import EvidenceModel
from earmark.search.identify.nearest_peaks import refine_map, shared_fraction
from earmark.search.identify.peak_descriptors import PeakDescriptors, describe_peaks
from earmark.search.identify.proposals import STAGES, propose
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_audio, peaks_from_stored
from earmark.search.identify.salience import Salience
from earmark.search.identify.score import RESCALING_COST_NATS
from earmark.search.identify.sweep import sweep
from earmark.search.identify.time_pitch_map import TimePitchMap, project_peaks
from earmark.search.scope import Scope, StoredRecording
from earmark.store.feature_table import FeatureTable
from earmark_bench.training.identify.clips import CLEAR_CHANNELS, ClipMaker, TrainingClip

_CLEAR_CLIP_SECONDS = (1.0, 8.0)  # the range of a uniform draw
_NOISY_CLIP_SECONDS = (3.0, 10.0)
_STORED_QUERY_SHARE = 0.2  # of the clear clips, which are reduced to their stored peaks first
_SWEPT_PROPOSALS = 24
_REFINED_PROPOSALS = 4  # of those, which are also tried with a fitted tempo and pitch
_WRONG_MAPS = 4  # for each clip
_SAME_PLACE_TICKS = 4.0  # a room makes the best offset a little late
_SAME_AUDIO_FRACTION = 0.25  # of their strong peaks; two tracks that share more share a loop or a sample
_TIME_ERROR_TICKS = 0.5  # the standard deviations of a refined map's errors
_PITCH_ERROR = 5e-4


class Example(NamedTuple):
    peaks: PeakDescriptors  # with the values as float16, to save memory
    is_right: bool
    cost_nats: float = 0.0  # that the search takes off its evidence
    first_tick: float = 0.0  # the part of the clip that plays the recording
    end_tick: float = 0.0


class ExampleMaker:
    def __init__(self, scope: Scope, clips: ClipMaker, rng: Generator) -> None:
        self._scope, self._clips, self._rng = scope, clips, rng
        self._recordings = sorted(scope.recordings(), key=lambda stored: stored.key)

    def examples(self, judge: EvidenceModel | None) -> list[Example]:
        """Those of one new clip. The wrong maps are the ones that ``judge`` likes best, or random ones."""
        channel = self._clips.draw_channel()
        is_clear = channel in CLEAR_CHANNELS
        seconds = self._rng.uniform(*(_CLEAR_CLIP_SECONDS if is_clear else _NOISY_CLIP_SECONDS))
        clip = self._clips.clip(seconds, channel)
        if is_clear and self._rng.random() < _STORED_QUERY_SHARE:
            query = QueryPeaks.from_chunks(peaks_from_stored(_as_stored(clip.samples)))
        else:
            query = QueryPeaks.from_chunks(peaks_from_audio([clip.samples]))
        window = range(int(query.end_tick / BLOCK_TICKS) + 1)
        salience = Salience.of(query, window)

        played = self._recordings[clip.track]
        right = _example(query, played, self._found_map(clip, played, salience), is_right=True)
        right = right._replace(first_tick=clip.first_tick, end_tick=clip.end_tick)
        wrong = [
            _example(query, stored, mapping, is_right=False)
            for stored, mapping in self._proposals(query, window, salience, self._scope.without(played.key))
            if not _shares_audio(query, (played, clip.mapping), (stored, mapping))
        ]
        if judge:
            wrong.sort(key=lambda example: example.cost_nats - best_run(judge.nats(example.peaks))[0])
        else:
            wrong.sort(key=lambda _: self._rng.random())
        return [_compact(example) for example in (right, *wrong[:_WRONG_MAPS])]

    def _found_map(self, clip: TrainingClip, played: StoredRecording, salience: Salience) -> TimePitchMap:
        """The right map, with such errors as the search leaves in it."""
        offset, tempo, pitch = clip.mapping
        if clip.mapping.is_rescaled:
            pitch *= self._rng.normal(1, _PITCH_ERROR)
        else:
            _, (swept,) = salience.at_best_offsets(played.table, np.array([played.row]))
            if abs(swept - offset) < _SAME_PLACE_TICKS:
                offset = offset + self._rng.random() * (swept - offset)
        return TimePitchMap(self._rng.normal(offset, _TIME_ERROR_TICKS), tempo, pitch)

    def _proposals(
        self, query: QueryPeaks, window: range, salience: Salience, others: Scope
    ) -> Iterator[tuple[StoredRecording, TimePitchMap]]:
        for number, (stored, mapping, _) in enumerate(sweep(others, salience, _SWEPT_PROPOSALS)):
            yield stored, mapping
            if number < _REFINED_PROPOSALS:
                yield stored, refine_map(query, stored, mapping, window)
        for stage in STAGES:
            for stored, mapping, _ in propose(others, query.peaks, window, stage, salience):
                yield stored, refine_map(query, stored, mapping, window) if mapping.is_rescaled else mapping


def _as_stored(samples: Floats) -> StoredRecording:
    return StoredRecording(FeatureTable.build({0: extract(Source(samples, SAMPLE_RATE), ["identify"])}), 0)


def _example(query: QueryPeaks, stored: StoredRecording, mapping: TimePitchMap, is_right: bool) -> Example:
    peaks = describe_peaks(query, project_peaks(stored, mapping, 0, query.end_tick))
    return Example(peaks, is_right, RESCALING_COST_NATS * mapping.is_rescaled)


def _compact(example: Example) -> Example:
    values: Array = example.peaks.values.T.astype(np.float16, order="C").T
    return example._replace(peaks=example.peaks._replace(values=values))


def _shares_audio(query: QueryPeaks, *maps: tuple[StoredRecording, TimePitchMap]) -> bool:
    one, other = (project_peaks(stored, mapping, 0, query.end_tick) for stored, mapping in maps)
    return shared_fraction(one, other) >= _SAME_AUDIO_FRACTION
