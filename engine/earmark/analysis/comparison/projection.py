"""One version, aligned with the reference and carried to the common time axis."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.warp import Warp
from earmark.analysis.alignment.warping import find_warp, status_of
from earmark.analysis.comparison.tempo_curves import TempoCurves, tempo_curves
from earmark.analysis.comparison.time_axis import TimeAxis, Units
from earmark.analysis.comparison.version_features import NOVELTY_KERNEL_SECONDS, VersionFeatures
from earmark.analysis.comparison.votes import best_states
from earmark.analysis.harmony.vocabulary import STATE_LABELS, UNKNOWN, transposed_states
from earmark.analysis.structure.novelty import STRUCTURE_RATE
from earmark.arrays import Bools, Doubles, Ints, rounded
from earmark.features.contrast import signed_semitones
from earmark.features.pitch import cents_of
from earmark.findings import ComparedVersion, PlayedBeat
from earmark.findings.alignment import MIN_CONFIDENCE

_BEAT_TOLERANCE_SECONDS = 0.07  # as in the evaluation of beat tracking (Grosche 2012, 2.9.6)
_MIN_NOVELTY_PEAK = 1e-3  # a flatter curve is not scaled up to 1; set by hand


class ProjectedVersion(NamedTuple):
    """Where the version has no reliable counterpart, the arrays hold NaN or ``UNKNOWN``."""

    result: ComparedVersion
    novelty: Doubles  # at each beat of the axis, from 0 to 1
    missed: Doubles  # at each beat of the axis: 1 if beat tracking misses it, else 0; NaN unless it is audio
    states: Ints  # the chord of each unit, in the key of the reference


def project(
    version: VersionFeatures, axis: TimeAxis, units: Units, window_seconds: float, *, insist: bool
) -> ProjectedVersion:
    """``window_seconds`` is the length of the window over which the tempo is measured."""
    warp = find_warp(axis.reference, version.alignment, insist=insist)
    result = ComparedVersion(
        name=version.name,
        status=status_of(warp, axis.reference, version.alignment),
        duration=round(version.alignment.duration, 3),
        transposition=signed_semitones(-warp.transposition),
        tuning_cents=cents_of(version.alignment.tuning),
        confidence=round(warp.confidence, 3),
        passages=warp.passages,
    )
    novelty, missed = np.full((2, len(axis.beats)), np.nan)
    covered = np.flatnonzero(warp.covers(axis.times))
    if not len(covered):
        return ProjectedVersion(result, novelty, missed, states=np.full(len(units.starts), UNKNOWN))
    times = warp.to_b(axis.times[covered])
    novelty[covered] = _novelty_at(times, version.novelty)
    if version.tracked_beats is not None:
        missed[covered] = _is_missed(times, version.tracked_beats)
    reliable, confidences = warp.reliable(), warp.confidence_at(axis.times[covered])
    has_say = (confidences >= MIN_CONFIDENCE) & reliable.covers(axis.times[covered])
    tempi = np.full((len(TempoCurves._fields), len(covered)), np.nan)
    if has_say.any():
        tempi[:, has_say] = tempo_curves(reliable, axis, covered[has_say], window_seconds)
    states = _chord_states(version, reliable, units)
    result = replace(
        result,
        beats=_played_beats(
            covered, times, TempoCurves(*tempi), novelty[covered], missed[covered] == 0, confidences
        ),
        chords=tuple("" if state == UNKNOWN else STATE_LABELS[state] for state in states),
    )
    novelty[covered[~has_say]] = missed[covered[~has_say]] = np.nan
    return ProjectedVersion(result, novelty, missed, states)


def _novelty_at(times: Doubles, curve: Doubles) -> Doubles:
    # Music that starts from silence is all novelty, which would dwarf the rest.
    is_inner = (times > times[0] + NOVELTY_KERNEL_SECONDS) & (times < times[-1] - NOVELTY_KERNEL_SECONDS)
    novelty = np.interp(times * STRUCTURE_RATE, np.arange(len(curve)), curve) * is_inner
    return np.asarray(novelty / max(novelty.max(), _MIN_NOVELTY_PEAK))


def _is_missed(times: Doubles, tracked_beats: Doubles) -> Bools:
    padded = np.concatenate([[-np.inf], tracked_beats, [np.inf]])
    following = np.searchsorted(padded, times)
    distances = np.minimum(padded[following] - times, times - padded[following - 1])
    return np.asarray(distances > _BEAT_TOLERANCE_SECONDS)


def _chord_states(version: VersionFeatures, warp: Warp, units: Units) -> Ints:
    if not warp.parts:
        return np.full(len(units.starts), UNKNOWN)
    as_played = best_states(version.chord_fits, warp.to_b(units.starts), warp.to_b(units.ends))
    is_covered = warp.covers((units.starts + units.ends) / 2)
    return np.where(is_covered, transposed_states(as_played, warp.transposition), UNKNOWN)


def _played_beats(
    indexes: Ints,
    times: Doubles,
    tempi: TempoCurves,
    novelty: Doubles,
    is_tracked: Bools,
    confidences: Doubles,
) -> tuple[PlayedBeat, ...]:
    seconds, novelties = rounded(times), rounded(novelty)
    fixed, adaptive, rectified = (
        [None if math.isnan(bpm) else bpm for bpm in rounded(curve)] for curve in tempi
    )
    return tuple(
        PlayedBeat(
            index=index,
            time=seconds[row],
            bpm_fixed=fixed[row],
            bpm_adaptive=adaptive[row],
            bpm_rectified=rectified[row],
            novelty=novelties[row],
            tracked=bool(is_tracked[row]),
            confidence=float(confidences[row]),
        )
        for row, index in enumerate(indexes.tolist())
    )
