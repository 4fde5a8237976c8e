"""The public face of comparing versions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from earmark.analysis.alignment.align import gaps_of, status_of
from earmark.analysis.alignment.alignment_features import AlignmentFeatures
from earmark.analysis.alignment.bars import read_corrections
from earmark.analysis.alignment.warping import Warp, warp
from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.comparison import votes
from earmark.analysis.comparison.axis import Axis
from earmark.analysis.comparison.tempo_curves import tempo_curves
from earmark.analysis.harmony.context import chord_fits, key_name, key_of
from earmark.analysis.harmony.vocabulary import NO_CHORD, STATE_LABELS, UNKNOWN, moved, read_chords, states_at
from earmark.analysis.rhythm.tempo import beat_seconds
from earmark.analysis.structure.novelty import STRUCTURE_RATE, novelty_curve, structure_frames
from earmark.arrays import Doubles, Ints, rounded
from earmark.errors import InputError, check_choice
from earmark.features.contrast import signed_semitones
from earmark.findings import (
    CommonBeat,
    ComparedVersion,
    Comparison,
    Label,
    NoveltyFeature,
    PlayedBeat,
    VoteUnit,
)
from earmark.frames import local_peaks
from earmark.io.kinds import kind_of
from earmark.io.source import Input, Source

_NOVELTY_SECONDS = 3.5  # to either side
_TRIMMED = 0.2
BOUNDARY_BEATS = 9  # to either side
_BEAT_TOLERANCE = 0.07
_REFERENCE_TRIES = 3


class _Played(NamedTuple):
    """One version along the axis. Its arrays hold NaN, or ``UNKNOWN``, where it has no counterpart."""

    version: ComparedVersion
    novelty: Doubles
    missed: Doubles
    states: Ints


def compare(
    versions: Sequence[Input],
    *,
    score: Input | None = None,
    first_as_reference: bool = False,
    meter: Input | None = None,
    chords: Input | None = None,
    unit: VoteUnit | None = None,
    threshold: float = 0.5,
    window: float = 3.0,
    feature: NoveltyFeature = "tempo",
    sample_rate: int | None = None,
    track: int | None = None,
) -> Comparison:
    """Tempo, novelty, chords and beats of versions, on the axis of a MIDI ``score`` or of one of them.

    That one is the most typical, unless ``first_as_reference`` is set or there are ``chords``.
    Chords are voted on by ``unit`` (bars if there is a score), and accepted with more than ``threshold`` of
    the votes. They are judged by ``chords``, a label file of the reference, or else by the score's own.
    ``window`` is the seconds over which tempo is measured, and ``feature`` that of the novelty.
    ``track`` chooses the sound track, from 1, of each file that has several.
    """
    check_choice("feature", feature, get_args(NoveltyFeature))
    check_choice("unit", unit or "beat", get_args(VoteUnit))
    if not (0 <= threshold <= 1 and 0.1 <= window < math.inf):
        raise InputError(
            f"threshold must be from 0 to 1 and window 0.1 s or more, not {threshold} and {window}"
        )
    if isinstance(versions, str | bytes) or len(versions) < (2 if score is None else 1):
        raise InputError("give two versions or more, or one and a score")
    if score is not None and kind_of(Source(score)) != "midi":
        raise Source(score).error("a score must be a MIDI file")
    sources = [Source.among_others(version, sample_rate, track) for version in versions]
    given = None if chords is None else read_chords(Source(chords))
    corrections = None if meter is None else read_corrections(Source(meter))
    # Labels are in the time of the score or, without one, of the first version.
    if score is not None:
        reference = AlignmentFeatures.of(Source(score))
    else:
        reference = AlignmentFeatures.of(sources[0]) if given or first_as_reference else _typical(sources)
    axis = Axis.of(reference, corrections)
    if unit == "bar" and not reference.score:
        raise InputError("bars need a score")
    units, ends = axis.units(by_bar=unit != "beat" and bool(reference.score))
    starts = np.array([own.time for own in units])
    fits = chord_fits(axis.material)
    written = votes.best_between(fits, starts, ends) if reference.score else None
    expected = _expected(given, starts, ends) if given else written
    played = [_along(axis, source, (starts, ends), window, feature) for source in sources]
    counted = votes.count_votes(units, ends, np.array([own.states for own in played]), expected, threshold)
    key = key_of(axis.material.chroma, fits.argmax(axis=1))
    precision, recall = votes.precision_and_recall(counted)
    return Comparison(
        reference=reference.source.name,
        key=key_name(key),
        beats=_common_beats(axis, played),
        versions=tuple(replace(own.version, agreement=_agreement(own.states, expected)) for own in played),
        chords=tuple(counted),
        stable=votes.stable_passages(counted),
        centres=votes.tonal_centres(units, counted, key),
        precision=precision,
        recall=recall,
    )


def _typical(sources: Sequence[Source]) -> AlignmentFeatures:
    """The version of middle length, unless it is a stray that the others do not align with."""
    lengths = np.array([AlignmentFeatures.of(source).sounding_seconds for source in sources])
    order = np.argsort(np.abs(lengths - np.sort(lengths)[len(lengths) // 2]), kind="stable")
    sides = [AlignmentFeatures.of(sources[number]) for number in order[:_REFERENCE_TRIES]]
    aligning = (
        side for side in sides if any(warp(side, other).parts for other in sides if other is not side)
    )
    return next(aligning, sides[0])


def _expected(labels: list[Label], starts: Doubles, ends: Doubles) -> Ints:
    """The chord that lasts longest in each unit."""
    probes = np.linspace(starts, ends, 17, axis=1)[:, :-1] + (ends - starts)[:, None] / 32
    states = states_at(labels, probes.ravel()).reshape(probes.shape)
    return np.array([np.bincount(row + 1).argmax() - 1 for row in states])


def _agreement(states: Ints, expected: Ints | None) -> float | None:
    if expected is None:
        return None
    judged = (states != UNKNOWN) & (expected != UNKNOWN) & (expected != NO_CHORD)
    return round(float((states == expected)[judged].mean()), 3) if judged.any() else None


def _along(
    axis: Axis, source: Source, units: tuple[Doubles, Doubles], window: float, feature: NoveltyFeature
) -> _Played:
    side = axis.side if source is axis.side.source else AlignmentFeatures.of(source)
    found: Warp = warp(axis.side, side)
    version = ComparedVersion(
        name=source.name,
        status=status_of(found, gaps_of(found, axis.side, side)),
        duration=round(side.duration, 3),
        transposition=signed_semitones(-found.transposition),
        tuning_cents=round(100 * side.tuning, 1),
    )
    novelty, missed = np.full((2, len(axis.times)), np.nan)
    if not len(present := np.flatnonzero(found.part_of(axis.times) >= 0)):
        return _Played(version, novelty, missed, np.full(len(units[0]), UNKNOWN))
    material, times = AnalysisFeatures.of(source), found.to_b(axis.times[present])
    curve = novelty_curve(
        structure_frames(material, "harmony" if material.bands is None else feature), _NOVELTY_SECONDS
    )
    # Music that starts from silence is all novelty, which would dwarf the rest.
    inner = (times > times[0] + _NOVELTY_SECONDS) & (times < times[-1] - _NOVELTY_SECONDS)
    own = np.interp(times * STRUCTURE_RATE, np.arange(len(curve)), curve) * inner
    novelty[present] = own / max(own.max(), 1e-3)
    if material.bands is not None:
        tracked = np.concatenate([[-np.inf], beat_seconds(material), [np.inf]])
        after = np.searchsorted(tracked, times)
        missed[present] = np.minimum(tracked[after] - times, times - tracked[after - 1]) > _BEAT_TOLERANCE
    states = moved(votes.best_between(chord_fits(material), *map(found.to_b, units)), found.transposition)
    states[found.part_of((units[0] + units[1]) / 2) < 0] = UNKNOWN
    tempi = tempo_curves(found, axis.times[present], axis.onsets, axis.position, window)
    tempi /= axis.beat_lengths[present]
    beats = tuple(
        PlayedBeat(
            index=i,
            time=t,
            bpm_fixed=a,
            bpm_adaptive=b,
            bpm_rectified=c,
            novelty=n,
            tracked=bool(missed[i] == 0),
        )
        for i, (t, a, b, c, n) in zip(
            present.tolist(), map(rounded, np.vstack([times, tempi, novelty[present]]).T), strict=True
        )
    )
    chords = tuple("" if state == UNKNOWN else STATE_LABELS[state] for state in states)
    return _Played(replace(version, beats=beats, chords=chords), novelty, missed, states)


def trimmed_mean(values: Doubles, share: float = _TRIMMED) -> float:
    """Without NaN, and without this share of the smallest and of the largest."""
    known = np.sort(values[~np.isnan(values)])
    cut = int(share * len(known))
    return float(known[cut : len(known) - cut].mean()) if len(known) else 0.0


def _common_beats(axis: Axis, played: Sequence[_Played]) -> tuple[CommonBeat, ...]:
    fused = np.array([trimmed_mean(column) for column in np.array([own.novelty for own in played]).T])
    missed = [trimmed_mean(column, 0) for column in np.array([own.missed for own in played]).T]
    peaks = set(local_peaks(fused - fused.mean(), BOUNDARY_BEATS).tolist())
    return tuple(
        CommonBeat(
            **beat._replace(time=round(beat.time, 3))._asdict(), novelty=n, boundary=i in peaks, missed=m
        )
        for i, (beat, n, m) in enumerate(zip(axis.beats, rounded(fused), rounded(missed), strict=True))
    )
