"""The public function ``compare``."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import get_args

import numpy as np

from earmark.analysis.alignment.meter_file import MeterCorrections, read_corrections
from earmark.analysis.comparison import votes
from earmark.analysis.comparison.fusion import common_beats
from earmark.analysis.comparison.projection import project
from earmark.analysis.comparison.reference import typical_reference
from earmark.analysis.comparison.time_axis import TimeAxis, Units
from earmark.analysis.comparison.version_features import VersionFeatures
from earmark.analysis.harmony.keys import key_name
from earmark.analysis.harmony.vocabulary import read_chords
from earmark.arrays import Ints
from earmark.errors import InputError, check_choice
from earmark.findings import Comparison, Label, NoveltyFeature, VoteUnit
from earmark.findings.spelling import named_chords, with_chord_names
from earmark.io.kinds import require_score
from earmark.io.source import Input, Source

_MIN_WINDOW_SECONDS = 0.1  # five frames of the alignment


@dataclass(frozen=True, kw_only=True)
class _ComparisonOptions:
    corrections: MeterCorrections | None
    labelled_chords: list[Label] | None
    unit: VoteUnit | None
    threshold: float
    window_seconds: float
    insist: bool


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
    insist: bool = False,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Comparison:
    """Put the tempo, novelty, chords and beats of several versions of a piece on one time axis.

    The axis is that of the reference, which is the score or else the most typical version, whose beats
    and bars are tracked. Each input is decoded once.

    Parameters
    ----------
    versions : sequence of path, bytes, file or array
        Audio, MIDI or chroma: two or more, or one with a ``score``.
    score : path, bytes or file, optional
        A MIDI file, whose bars and beats are the axis.
    first_as_reference : bool
        Without a score, take the first version as the reference.
    meter : path, bytes or file, optional
        A TOML file that corrects the score's upbeat and meter, and names its sections.
    chords : path, bytes or file, optional
        Chord labels to judge the votes by, in place of the score's chords. They are in the time of the
        score or, without one, of the first version, which is then the reference.
    unit : {"bar", "beat"}, optional
        What chords are voted on. By default bars if the reference is a score, and else beats.
    threshold : float
        A chord is accepted with more than this share of the votes, from 0 to 1, or with all of them. One
        vote alone is never enough.
    window : float
        The seconds of the reference over which the tempo is measured, from 0.1.
    feature : {"tempo", "harmony", "timbre", "dynamics"}
        Whose changes the novelty measures. For MIDI and chroma it is always the harmony.
    insist : bool
        Align each version even if it seems to be another piece. Doubtful passages still give no tempo and no
        vote.
    sample_rate : int, optional
        The rate of arrays of samples, in Hz.
    track : int, optional
        The sound track of each file that has several, from 1.

    Returns
    -------
    Comparison
        The beats of the axis, each version along them, and the chords that the versions vote for.

    Examples
    --------
    >>> comparison = earmark.compare(["first.flac", "second.flac"], score="score.mid")
    >>> [(version.name, version.status) for version in comparison.versions]
    [('first.flac', 'aligned'), ('second.flac', 'aligned')]
    >>> len(comparison.beats), len(comparison.chords)
    (128, 32)
    """
    check_choice("feature", feature, get_args(NoveltyFeature))
    check_choice("unit", unit or "beat", get_args(VoteUnit))
    if not (0 <= threshold <= 1 and _MIN_WINDOW_SECONDS <= window < math.inf):
        raise InputError(
            f"threshold must be from 0 to 1 and window {_MIN_WINDOW_SECONDS} s or more, "
            f"not {threshold} and {window}"
        )
    if isinstance(versions, str | bytes) or len(versions) < (2 if score is None else 1):
        raise InputError("give two versions or more, or one and a score")
    sources = [Source.among_others(version, sample_rate, track) for version in versions]
    options = _ComparisonOptions(
        labelled_chords=None if chords is None else read_chords(Source(chords)),
        corrections=None if meter is None else read_corrections(Source(meter)),
        unit=unit,
        threshold=threshold,
        window_seconds=window,
        insist=insist,
    )
    # Each version is read when its turn comes, so that they are never all in memory.
    features = (VersionFeatures.of(source, feature) for source in sources)
    if score is not None:
        content = require_score(Source(score), "a score must be a MIDI file")
        return _compare_with(VersionFeatures.from_content(Source(score), content, feature), features, options)
    if first_as_reference or options.labelled_chords:
        first = next(features)
        return _compare_with(first, chain([first], features), options)
    with typical_reference(features) as (reference, all_features):
        return _compare_with(reference, all_features, options)


def _compare_with(
    reference: VersionFeatures, versions: Iterable[VersionFeatures], options: _ComparisonOptions
) -> Comparison:
    axis = TimeAxis.of(reference, options.corrections)
    unit = options.unit or ("bar" if reference.alignment.score else "beat")
    if unit == "bar" and axis.beats[0].bar is None:
        raise InputError(f"{reference.name}: no bars were found in it; give a score, or vote by beat")
    units = axis.units(by_bar=unit == "bar")
    expected = _expected_states(reference, units, options.labelled_chords)
    projected = [
        project(version, axis, units, options.window_seconds, insist=options.insist) for version in versions
    ]
    states = np.array([version.states for version in projected])
    chord_votes = votes.count_votes(units, states, expected, options.threshold)
    precision, recall = votes.precision_and_recall(chord_votes)
    key = key_name(reference.key)
    comparison = Comparison(
        reference=reference.name,
        key=key,
        beats=common_beats(axis.beats, projected),
        versions=tuple(
            replace(version.result, agreement=votes.agreement(version.states, expected))
            for version in projected
        ),
        chords=tuple(chord_votes),
        stable=named_chords(votes.stable_passages(chord_votes), key),
        centres=votes.tonal_centres(units, chord_votes, reference.key),
        precision=precision,
        recall=recall,
    )
    return with_chord_names(comparison)


def _expected_states(reference: VersionFeatures, units: Units, chords: list[Label] | None) -> Ints | None:
    """The chords by which the votes are judged: the user's, or else those recognised in a score."""
    if chords:
        return votes.labelled_states(chords, units)
    if reference.alignment.score:
        return votes.best_states(reference.chord_fits, units.starts, units.ends)
    return None
