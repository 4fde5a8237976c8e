"""Chords by bar or beat, voted on across versions (Konz 2012, ch. 8 to 12)."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from earmark.analysis.alignment.bars import Beat
from earmark.analysis.harmony.vocabulary import NO_CHORD, STATE_LABELS, UNKNOWN
from earmark.arrays import Doubles, Ints
from earmark.features.pitch import PITCH_RATE
from earmark.findings import ChordVote, Label, TonalCentre

_STABLE_UNITS = 2


def best_between(fits: Doubles, starts: Doubles, ends: Doubles) -> Ints:
    """The state that fits each span best, on its own: a vote means more when no neighbour sways it."""
    sums = np.concatenate([np.zeros((1, fits.shape[1])), np.cumsum(fits, axis=0)])
    first = np.rint(starts * PITCH_RATE).astype(np.int64).clip(0, len(fits) - 1)
    end = np.rint(ends * PITCH_RATE).astype(np.int64).clip(first + 1, len(fits))
    best: Ints = (sums[end] - sums[first]).argmax(axis=1)
    return best


def count_votes(
    units: Sequence[Beat], ends: Doubles, states: Ints, expected: Ints | None, threshold: float
) -> list[ChordVote]:
    """``states`` has a row for each version; ``UNKNOWN`` where it lacks the unit."""
    found = []
    for number, unit in enumerate(units):
        ranked = Counter(states[states[:, number] != UNKNOWN, number].tolist()).most_common()
        state, count = ranked[0] if ranked else (NO_CHORD, 0)
        consistency = count / max(1, sum(own for _, own in ranked))
        vote = ChordVote(
            start=round(unit.time, 3),
            end=round(float(ends[number]), 3),
            bar=unit.bar,
            beat=unit.beat,
            label=STATE_LABELS[state],
            votes=dict(sorted((STATE_LABELS[own], votes) for own, votes in ranked)),
            consistency=round(consistency, 3),
            accepted=state != NO_CHORD and (consistency > threshold or consistency == 1),
            expected=None
            if expected is None or expected[number] == UNKNOWN
            else STATE_LABELS[expected[number]],
        )
        found.append(vote)
    return found


def stable_passages(votes: Sequence[ChordVote]) -> tuple[Label, ...]:
    runs = (
        (label, list(run))
        for label, run in itertools.groupby(votes, lambda vote: vote.accepted and vote.label)
    )
    return tuple(
        Label(start=run[0].start, end=run[-1].end, label=label)
        for label, run in runs
        if label and len(run) >= _STABLE_UNITS
    )


def tonal_centres(
    units: Sequence[Beat], votes: Sequence[ChordVote], key: int | None
) -> tuple[TonalCentre, ...]:
    """For the whole piece, as the section "all", and for each named section."""
    sections = {"all": list(votes)}
    for unit, vote in zip(units, votes, strict=True):
        if unit.section not in (None, "all"):
            sections.setdefault(unit.section or "", []).append(vote)
    return tuple(
        TonalCentre(
            section=name,
            label=label,
            degree=(STATE_LABELS.index(label) - (key or 0)) % 12,
            share=round(count / len(own), 3),
        )
        for name, own in sections.items()
        for label, count in Counter(vote.label for vote in own if vote.accepted).most_common()
    )


def precision_and_recall(votes: Sequence[ChordVote]) -> tuple[float | None, float | None]:
    judged = [vote for vote in votes if vote.expected not in (None, "N")]
    accepted = [vote.label == vote.expected for vote in judged if vote.accepted]
    return (
        round(sum(accepted) / len(accepted), 3) if accepted else None,
        round(sum(accepted) / len(judged), 3) if judged else None,
    )
