"""The public face of alignment."""

from collections.abc import Sequence

import numpy as np

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.alignment.bars import Beat, read_corrections, score_beats
from earmark.analysis.alignment.warping import Warp, warp
from earmark.arrays import rounded
from earmark.errors import InputError
from earmark.features.contrast import signed_semitones
from earmark.findings import Alignment, Gap, Label, ScoreBeat
from earmark.io.labels import read_labels
from earmark.io.source import Input, Source

_GAP_SECONDS = 4.0  # of music; less is a held last chord or a tuning note


def align(
    a: Input,
    b: Input,
    *,
    transfer: Input | None = None,
    meter: Input | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Alignment:
    """Which moment of A is which of B. Each is audio, MIDI or chroma; ``sample_rate`` is that of arrays.

    ``transfer`` is a file of labels of A, to carry to B. ``meter`` is a TOML file that corrects the upbeat
    and meter of a MIDI side, and names its sections.
    ``track`` chooses the sound track, from 1, of each file that has several.
    """
    labels = [] if transfer is None else read_labels(Source(transfer))
    corrections = None if meter is None else read_corrections(Source(meter))
    one, other = (
        AlignmentFeatures.of(Source.among_others(version, sample_rate, track)) for version in (a, b)
    )
    if not (score := one.score or other.score) and corrections:
        raise InputError("a meter file corrects a score, but neither side is a MIDI file")
    written = score_beats(score, corrections) if score else []
    if not (found := warp(one, other)).parts:
        return Alignment(status=status_of(found, ()), confidence=round(found.confidence, 3))
    path, gaps = np.concatenate(found.parts), gaps_of(found, one, other)
    beats = _beats(written, found, score_is_a=bool(one.score)) if score else ()
    return Alignment(
        status=status_of(found, gaps),
        confidence=round(found.confidence, 3),
        times_a=rounded(path[:, 0]),
        times_b=rounded(path[:, 1]),
        transposition=signed_semitones(found.transposition),
        tuning_cents_a=round(100 * one.tuning, 1),
        tuning_cents_b=round(100 * other.tuning, 1),
        gaps=gaps,
        beats=beats,
        labels=_carried(labels, found),
    )


def status_of(found: Warp, gaps: Sequence[Gap]) -> str:
    return "different" if not found.parts else "partial" if gaps else "aligned"


def gaps_of(found: Warp, one: AlignmentFeatures, other: AlignmentFeatures) -> tuple[Gap, ...]:
    starts = [np.zeros(2), *(part[-1] for part in found.parts)]
    ends = [*(part[0] for part in found.parts), np.array([one.duration, other.duration])]
    gaps = []
    for start, end in zip(starts, ends, strict=True):
        if max(one.music_between(start[0], end[0]), other.music_between(start[1], end[1])) >= _GAP_SECONDS:
            start_a, start_b, end_a, end_b = rounded([start, np.maximum(start, end)])
            gaps.append(Gap(start_a=start_a, end_a=end_a, start_b=start_b, end_b=end_b))
    return tuple(gaps)


def _beats(beats: Sequence[Beat], found: Warp, score_is_a: bool) -> tuple[ScoreBeat, ...]:
    found = found if score_is_a else found._replace(parts=[part[:, ::-1] for part in found.parts])
    written = np.array([beat.time for beat in beats])
    times = np.round([written, found.to_b(written)][:: 1 if score_is_a else -1], 3).T.tolist()
    return tuple(
        ScoreBeat(bar=beat.bar or 0, beat=beat.beat, section=beat.section, time_a=a, time_b=b)
        for beat, (a, b), part in zip(beats, times, found.part_of(written), strict=True)
        if part >= 0
    )


def _carried(labels: Sequence[Label], found: Warp) -> tuple[Label, ...]:
    """A label that lies wholly in a gap has no place in B, and is left out."""
    spans = np.array([(part[0, 0] - 0.3, part[-1, 0] + 0.3) for part in found.parts])
    kept = [own for own in labels if ((own.start <= spans[:, 1]) & (own.end >= spans[:, 0])).any()]
    times = np.round(found.to_b(np.array([(own.start, own.end) for own in kept])), 3).tolist()
    return tuple(
        Label(start=start, end=end, label=own.label) for own, (start, end) in zip(kept, times, strict=True)
    )
