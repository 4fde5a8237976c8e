"""The public function ``align``."""

from collections.abc import Sequence

import numpy as np

from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.alignment.bars import Beat, score_beats
from earmark.analysis.alignment.meter_file import read_corrections
from earmark.analysis.alignment.warp import EDGE_SECONDS, IN_A, IN_B, Warp
from earmark.analysis.alignment.warping import find_gaps, find_warp, status_of
from earmark.arrays import rounded
from earmark.errors import InputError
from earmark.features.contrast import signed_semitones
from earmark.features.pitch import cents_of
from earmark.findings import Alignment, Label, ScoreBeat
from earmark.io.labels import read_labels
from earmark.io.source import Input, Source


def align(
    a: Input,
    b: Input,
    *,
    transfer: Input | None = None,
    meter: Input | None = None,
    insist: bool = False,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Alignment:
    """Find which moment of one version of a piece is which moment of another.

    The two may differ in tempo, key and tuning, and either may leave out parts of the other.

    Parameters
    ----------
    a, b : path, bytes, file or array
        Audio, MIDI or chroma.
    transfer : path, bytes or file, optional
        A file of labels in the time of ``a``, to carry to the time of ``b``.
    meter : path, bytes or file, optional
        A TOML file that corrects the upbeat and meter of the MIDI version, and names its sections.
    insist : bool
        Align the two even if they seem to be different pieces, and carry labels through doubtful passages.
        It changes no confidence.
    sample_rate : int, optional
        The rate of arrays of samples, in Hz.
    track : int, optional
        The sound track of each file that has several, from 1.

    Returns
    -------
    Alignment
        The path in seconds, its gaps, and the confidence of each passage. With a MIDI version, also the
        time of each of its beats.

    Examples
    --------
    >>> alignment = earmark.align("first.flac", "second.flac", transfer="first.lab")
    >>> alignment.status, alignment.transposition
    ('aligned', 0)
    >>> (opening,) = alignment.labels  # it ends at 10 s in the first version, and the second is slower
    >>> opening.label, 11 < opening.end < 13
    ('opening', True)
    """
    labels = [] if transfer is None else read_labels(Source(transfer))
    corrections = None if meter is None else read_corrections(Source(meter))
    features_a = AlignmentFeatures.of(Source.among_others(a, sample_rate, track))
    features_b = AlignmentFeatures.of(Source.among_others(b, sample_rate, track))
    score = features_a.score or features_b.score
    if corrections and not score:
        raise InputError("a meter file corrects a score, but neither side is a MIDI file")
    beats = score_beats(score, corrections) if score else []
    warp = find_warp(features_a, features_b, insist=insist)
    status = status_of(warp, features_a, features_b)
    if not warp.parts:
        return Alignment(status=status, confidence=round(warp.confidence, 3))
    path, gaps = np.concatenate(warp.parts), find_gaps(warp, features_a, features_b)
    return Alignment(
        status=status,
        confidence=round(warp.confidence, 3),
        times_a=rounded(path[:, IN_A]),
        times_b=rounded(path[:, IN_B]),
        transposition=signed_semitones(warp.transposition),
        tuning_cents_a=cents_of(features_a.tuning),
        tuning_cents_b=cents_of(features_b.tuning),
        gaps=gaps,
        beats=_aligned_beats(beats, warp, score_is_a=features_a.score is not None),
        labels=_carried_labels(labels, warp if insist else warp.reliable()),
        passages=warp.passages,
    )


def _aligned_beats(beats: Sequence[Beat], warp: Warp, score_is_a: bool) -> tuple[ScoreBeat, ...]:
    """The beats of the score that have a counterpart, with their times in both versions."""
    from_score = warp if score_is_a else warp.inverse()
    written = np.array([beat.time for beat in beats])
    played = from_score.to_b(written)
    times_a, times_b = map(rounded, (written, played) if score_is_a else (played, written))
    return tuple(
        ScoreBeat(bar=beat.bar or 0, beat=beat.beat, section=beat.section, time_a=time_a, time_b=time_b)
        for beat, time_a, time_b, is_covered in zip(
            beats, times_a, times_b, from_score.covers(written), strict=True
        )
        if is_covered
    )


def _carried_labels(labels: Sequence[Label], warp: Warp) -> tuple[Label, ...]:
    """A label is cut back to the parts that it touches. One that lies wholly in a gap is left out."""
    spans, kept, edges = warp.spans_in_a, [], []
    for label in labels:
        part_starts, part_ends = spans.T
        is_touched = (label.start < part_ends) & (label.end > part_starts)
        if not is_touched.any():
            is_touched = (label.start <= part_ends + EDGE_SECONDS) & (label.end >= part_starts - EDGE_SECONDS)
        if is_touched.any():
            kept.append(label)
            edges.append(np.clip([label.start, label.end], spans[is_touched].min(), spans[is_touched].max()))
    if not kept:
        return ()
    starts, ends = map(rounded, warp.to_b(np.array(edges)).T)
    return tuple(
        Label(start=start, end=end, label=label.label)
        for label, start, end in zip(kept, starts, ends, strict=True)
    )
