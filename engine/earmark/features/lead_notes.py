"""The notes of a score that carry its melody.

Each part, which is one channel of one track, is reduced to a single line. The line that is most like a sung
one leads, and others stand in during its long rests, as an instrument does between two verses. The numbers
in this file were set by hand, against the melody tracks of the first hundred songs of POP909.
"""

import numpy as np

from earmark.arrays import Bools, Doubles, Ints
from earmark.frames import moving_mean
from earmark.io.midi import Notes, Score
from earmark.runtime.jit import kernel

# One line from a part
_CHORD_SECONDS = 0.04  # notes that start within this time of each other are struck together
_OVERLAP_SECONDS = 0.1  # legato playing holds a note this far into the next
_MAX_OVERLAPPING_SHARE = 0.08  # a part with no more overlapping onsets is a single line as it stands
_CONTEXT_NOTES = 21  # the register and the loudness of a note are compared with those of so many around it
_NOTE_GAIN = 1.5  # what it is worth to take a note of average register and loudness into the line
_GAIN_PER_SEMITONE = 0.15  # above that register
_MAX_HEIGHT_SEMITONES = 6.0
_GAIN_PER_VELOCITY = 5.0  # above that loudness, on a scale from 0 to 1
_COVERED_COST = 2.0  # of a note that begins beneath a held one
_MAX_COVERED_ONSETS = 8  # by one held note
_FREE_LEAP_SEMITONES = 4.0
_LEAP_COST = 0.2  # for each further semitone
_MAX_LEAP_COST = 2.5
_MAX_SKIPPED_ONSETS = 24  # beyond them, a leap has its highest cost

# Choosing among the lines
_SUNG_PITCHES = (58, 84)  # MIDI numbers between which the mean of a melody usually lies
_REGISTER_SEMITONES = 5.0  # a line that lies this far outside them loses 1
_STEP_SEMITONES = 4  # most of a melody's intervals are no larger
_MAX_NOTE_SECONDS = 1.0  # a note covers the time to the next, but at most this, or a drone would win
_MERIT_WEIGHTS = {
    "log_coverage": 1.0,
    "single_notes": 3.0,
    "steps": 2.0,
    "variety": 1.0,
    "register": 1.0,
    "height": 0.03,  # for each semitone; of two like voices, the upper has the tune
    "loudness": 3.0,
}
_MAX_VARIETY_BITS = 2.0  # the entropy of pitches that any tune reaches
_STAND_INS = 2
_MAX_MERIT_DEFICIT = 3.0  # of a line that may stand in
_LONG_REST_SECONDS = 4.0
_REST_MARGIN_SECONDS = 1.0  # between the lead and a line that stands in


def lead_notes(score: Score) -> Notes:
    """The melody as notes that do not overlap."""
    # Under the sustain pedal, a single line would look like several voices.
    notes, parts = score.notes._replace(ends=score.releases), score.parts
    if not len(parts):
        return notes
    by_part = np.argsort(parts, kind="stable")
    whole = [_select(notes, rows) for rows in np.split(by_part, np.flatnonzero(np.diff(parts[by_part])) + 1)]
    lines = [_line_of(part) for part in whole]
    merits = np.array([_merit(line, part) for line, part in zip(lines, whole, strict=True)])
    best, *others = np.argsort(-merits, kind="stable")[: 1 + _STAND_INS].tolist()
    lead: Notes = lines[best]
    for other in others:
        if merits[other] >= merits[best] - _MAX_MERIT_DEFICIT:
            lead = _with_rests_filled(lead, lines[other])
    return lead


def _select(notes: Notes, which: Ints | Bools) -> Notes:
    return Notes._make(column[which] for column in notes)


def _without_overlaps(line: Notes) -> Notes:
    return line._replace(ends=np.minimum(line.ends, np.append(line.starts[1:], np.inf)))


def _line_of(part: Notes) -> Notes:
    """The top note of each onset, without those that belong to the accompaniment."""
    onsets = np.cumsum(np.diff(part.starts, prepend=-np.inf) > _CHORD_SECONDS)
    last_of_onset = np.append(np.diff(onsets) > 0, True)
    tops = _select(part, np.lexsort((part.pitches, onsets))[last_of_onset])
    overlapping = tops.ends[:-1] > tops.starts[1:] + _OVERLAP_SECONDS
    if np.count_nonzero(overlapping) > _MAX_OVERLAPPING_SHARE * len(tops.starts):
        heights = tops.pitches - moving_mean(tops.pitches, _CONTEXT_NOTES)
        accents = tops.velocities - moving_mean(tops.velocities, _CONTEXT_NOTES)
        gains = _NOTE_GAIN + _GAIN_PER_SEMITONE * heights.clip(max=_MAX_HEIGHT_SEMITONES)
        gains += _GAIN_PER_VELOCITY * accents - _COVERED_COST * _is_covered(tops)
        tops = _select(tops, _best_chain(tops.pitches, gains))
    return _without_overlaps(tops)


def _is_covered(notes: Notes) -> Bools:
    """Which notes begin beneath one that is still held."""
    covered = np.zeros(len(notes.starts), np.bool_)
    for back in range(1, _MAX_COVERED_ONSETS + 1):
        held = notes.ends[:-back] > notes.starts[back:] + _OVERLAP_SECONDS
        covered[back:] |= held & (notes.pitches[:-back] > notes.pitches[back:])
    return covered


@kernel
def _best_chain(pitches: Ints, gains: Doubles) -> Bools:
    """Which notes to take so that their gains, less the costs of the leaps between them, are highest."""
    totals, previous = np.empty(len(gains)), np.full(len(gains), -1)
    best = 0  # the note at which the best chain so far ends
    for note in range(len(gains)):
        total = 0.0
        if note and totals[best] - _MAX_LEAP_COST > total:
            total, previous[note] = totals[best] - _MAX_LEAP_COST, best
        for earlier in range(max(0, note - _MAX_SKIPPED_ONSETS), note):
            cost = _LEAP_COST * max(0.0, abs(pitches[note] - pitches[earlier]) - _FREE_LEAP_SEMITONES)
            if totals[earlier] - cost > total:
                total, previous[note] = totals[earlier] - cost, earlier
        totals[note] = total + gains[note]
        if totals[note] > totals[best]:
            best = note
    taken = np.zeros(len(gains), np.bool_)
    while best >= 0:
        taken[best], best = True, previous[best]
    return taken


def _merit(line: Notes, part: Notes) -> float:
    """How much a line is like a melody. Only differences between the lines of one score mean something."""
    seconds = np.diff(line.starts, append=line.ends[-1]).clip(_CHORD_SECONDS, _MAX_NOTE_SECONDS)
    height, (lowest, highest) = np.average(line.pitches, weights=seconds), _SUNG_PITCHES
    intervals = np.abs(np.diff(line.pitches))
    shares = np.unique(line.pitches, return_counts=True)[1] / len(line.pitches)
    moves = intervals[intervals > 0]
    traits = {
        "log_coverage": np.log(seconds.sum()),
        "single_notes": len(line.starts) / len(part.starts),
        "steps": np.sum(moves <= _STEP_SEMITONES) / max(1, len(moves)),
        "variety": min(-shares @ np.log2(shares), _MAX_VARIETY_BITS),
        "register": -max(0.0, lowest - height, height - highest) / _REGISTER_SEMITONES,
        "height": height,
        "loudness": line.velocities.mean(),
    }
    return float(sum(weight * traits[name] for name, weight in _MERIT_WEIGHTS.items()))


def _with_rests_filled(lead: Notes, other: Notes) -> Notes:
    rests = np.searchsorted(lead.starts, other.starts)  # the rest before this note of the lead
    rest_starts, rest_ends = np.append(-np.inf, lead.ends)[rests], np.append(lead.starts, np.inf)[rests]
    fits = (
        (rest_ends - rest_starts >= _LONG_REST_SECONDS)
        & (other.starts >= rest_starts + _REST_MARGIN_SECONDS)
        & (other.ends <= rest_ends - _REST_MARGIN_SECONDS)
    )
    both = Notes._make(map(np.concatenate, zip(lead, _select(other, fits), strict=True)))
    return _select(both, np.argsort(both.starts, kind="stable"))
