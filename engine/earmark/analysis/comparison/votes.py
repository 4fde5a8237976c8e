"""Chords by bar or beat, voted on across versions (Konz 2012, ch. 8 to 12).

Arrays of states have one entry for each unit, which is a bar or a beat.
"""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from earmark.analysis.comparison.time_axis import Units
from earmark.analysis.harmony.vocabulary import NO_CHORD, STATE_LABELS, UNKNOWN, is_triad, states_at
from earmark.arrays import Doubles, Ints
from earmark.features.pitch import PITCH_RATE
from earmark.findings import ChordVote, Label, TonalCentre
from earmark.findings.comparison import MIN_VOTERS

# These are set by hand.
_MIN_STABLE_UNITS = 2
_PROBES_PER_UNIT = 16  # moments at which the labels are read, to find the one that lasts longest

_WHOLE_PIECE = "all"  # in place of a section's name


def best_states(fits: Doubles, starts: Doubles, ends: Doubles) -> Ints:
    """The state that fits each span of seconds best, from the (frames, 25) of ``chord_fits``.

    Each span is judged alone, because a vote means more when no neighbour sways it.
    """
    sums = np.concatenate([np.zeros((1, fits.shape[1])), np.cumsum(fits, axis=0)])
    first_frames = np.rint(starts * PITCH_RATE).astype(np.int64).clip(0, len(fits) - 1)
    end_frames = np.rint(ends * PITCH_RATE).astype(np.int64).clip(first_frames + 1, len(fits))
    return np.asarray((sums[end_frames] - sums[first_frames]).argmax(axis=1))


def labelled_states(chords: list[Label], units: Units) -> Ints:
    """The labelled state that lasts longest in each unit."""
    slots = np.linspace(units.starts, units.ends, _PROBES_PER_UNIT, endpoint=False, axis=1)
    probes = slots + (units.ends - units.starts)[:, None] / (2 * _PROBES_PER_UNIT)
    states = states_at(chords, probes.ravel()).reshape(probes.shape)
    # bincount takes no negative number, and UNKNOWN is one.
    return np.array([np.bincount(unit - UNKNOWN).argmax() + UNKNOWN for unit in states])


def count_votes(units: Units, states: Ints, expected: Ints | None, threshold: float) -> list[ChordVote]:
    """``states`` is (versions, units), with ``UNKNOWN`` where a version lacks the unit."""
    votes = []
    for index, (beat, ballots) in enumerate(zip(units.first_beats, states.T, strict=True)):
        counts = Counter(ballots[ballots != UNKNOWN].tolist())
        winner, count = counts.most_common(1)[0] if counts else (NO_CHORD, 0)
        has_support = count >= MIN_VOTERS
        consistency = count / counts.total() if counts.total() >= MIN_VOTERS else 0.0
        expected_state = UNKNOWN if expected is None else expected[index]
        vote = ChordVote(
            start=round(beat.time, 3),
            end=round(float(units.ends[index]), 3),
            bar=beat.bar,
            beat=beat.beat,
            label=STATE_LABELS[winner],
            votes=dict(sorted((STATE_LABELS[state], counts[state]) for state in counts)),
            consistency=round(consistency, 3),
            accepted=winner != NO_CHORD and has_support and (consistency > threshold or consistency == 1),
            expected=None if expected_state == UNKNOWN else STATE_LABELS[expected_state],
        )
        votes.append(vote)
    return votes


def stable_passages(votes: Sequence[ChordVote]) -> tuple[Label, ...]:
    """The runs of units in which one chord is accepted."""
    passages = []
    for label, group in itertools.groupby(votes, lambda vote: vote.label if vote.accepted else None):
        run = list(group)
        if label and len(run) >= _MIN_STABLE_UNITS:
            passages.append(Label(start=run[0].start, end=run[-1].end, label=label))
    return tuple(passages)


def tonal_centres(units: Units, votes: Sequence[ChordVote], key: int | None) -> tuple[TonalCentre, ...]:
    """The share of each accepted chord, in the whole piece and in each named section."""
    sections = {_WHOLE_PIECE: list(votes)}
    for beat, vote in zip(units.first_beats, votes, strict=True):
        if beat.section is not None and beat.section != _WHOLE_PIECE:
            sections.setdefault(beat.section, []).append(vote)
    return tuple(
        TonalCentre(
            section=name,
            label=label,
            degree=(STATE_LABELS.index(label) - (key or 0)) % 12,
            share=round(count / len(section_votes), 3),
        )
        for name, section_votes in sections.items()
        for label, count in Counter(vote.label for vote in section_votes if vote.accepted).most_common()
    )


def agreement(states: Ints, expected: Ints | None) -> float | None:
    """The share of the expected triads that one version plays, among the units that it has."""
    if expected is None:
        return None
    judged = (states != UNKNOWN) & is_triad(expected)
    return round(float((states == expected)[judged].mean()), 3) if judged.any() else None


def precision_and_recall(votes: Sequence[ChordVote]) -> tuple[float | None, float | None]:
    """Of the accepted chords, among the units in which a triad is expected and a vote could be held."""
    judged = [vote for vote in votes if vote.expected not in (None, STATE_LABELS[NO_CHORD])]
    judged = [vote for vote in judged if sum(vote.votes.values()) >= MIN_VOTERS]
    accepted = [vote for vote in judged if vote.accepted]
    correct = sum(vote.label == vote.expected for vote in accepted)
    precision = round(correct / len(accepted), 3) if accepted else None
    recall = round(correct / len(judged), 3) if judged else None
    return precision, recall
