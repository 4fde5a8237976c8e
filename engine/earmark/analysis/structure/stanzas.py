"""The stanzas of an unaccompanied song, as the repeats of its tune.

The tune comes from a MIDI file (Grosche 2012, ch. 5), or is the singing's own thumbnail (ch. 6).
``singing`` says what pitches and frames are.
"""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.similarity import MIN_SEGMENT_FRAMES, path_rows
from earmark.analysis.structure.singing import (
    FRAME_RATE,
    MAX_TUNE_FRAMES,
    PITCHES_PER_FRAME,
    SMOOTHING_FRAMES,
    Singing,
    cross_similarity,
    singing_in,
    singing_similarity,
)
from earmark.arrays import Doubles, Ints
from earmark.features.melody import MELODY_RATE, melody_of_notes, wrapped_semitones
from earmark.findings import Segment, Segmentation, Span
from earmark.frames import retime
from earmark.io.kinds import require_score
from earmark.io.source import Source
from earmark.sequence.fitness import fitness, fittest, path_family

MIN_STANZA_SECONDS = 5.0  # by default

# A tune from the singing itself
_MAX_PHRASE_STARTS = 126  # those after the longest rests; they bound about 8,000 segments
_MAX_TUNE_SHARE = 0.6  # of the singing; a longer segment leaves no room for a repeat
_PHRASED_FITNESS_SHARE = 0.8  # of the best fitness, above which a segment of whole phrases is preferred

# A tune from a MIDI file
_MAX_REFERENCE_SECONDS = 1800.0  # with its rests
_REFERENCE_STRETCHES = (0.5, 0.71, 1.0, 1.41, 2.0)  # factors on its length, half an octave of tempo apart

_MIN_SIMILARITY = -0.5  # softens the matrix's penalty, so that a stanza may have a wrong phrase
_SNAP_SECONDS = 1.5  # of singing; the edge of a stanza moves to a phrase start this near
_FULL_REST_SECONDS = 1.0  # a longer rest draws an edge no more than this one
_SHIFT_TOLERANCE_SEMITONES = 0.75  # pitches further from the median shift are taken for wrong notes


class Stanza(NamedTuple):
    sung: range  # indexes of the singing's pitches
    path: Ints  # rows of (frame of the singing, frame of the tune)
    shift: float  # semitones above the tune


class Song(NamedTuple):
    singing: Singing
    tune: Singing
    stanzas: list[Stanza]


def find_song(source: Source, reference: Source | None, min_length: float) -> Song | None:
    """Read a recording and its MIDI tune, if it has one, and find the stanzas. None if there are none."""
    written_tune = read_tune(reference) if reference else None
    return _song_of(singing_in(source), written_tune, min_length)


def stanza_segmentation(singing: Singing, written_tune: Singing | None, min_length: float) -> Segmentation:
    """Without a written tune, the thumbnail is the stanza that stood in for it."""
    if not (song := _song_of(singing, written_tune, min_length)):
        return Segmentation()
    if written_tune:
        return Segmentation(segments=stanza_segments(song, against_first=False))
    start, end = song.tune.seconds[[0, -1]].tolist()
    thumbnail = Span(start=round(start, 3), end=round(end, 3))
    return Segmentation(segments=stanza_segments(song, against_first=True), thumbnail=thumbnail)


def stanza_segments(song: Song, against_first: bool) -> tuple[Segment, ...]:
    """Pitch shifts are measured from the first stanza, or else from the tune."""
    seconds = song.singing.seconds
    base_shift = song.stanzas[0].shift if against_first else 0.0
    return tuple(
        Segment(
            start=round(float(seconds[stanza.sung[0]]), 3),
            end=round(float(seconds[stanza.sung[-1]]), 3),
            label=f"stanza {number}",
            pitch_shift=round(wrapped_semitones(stanza.shift - base_shift), 2),
        )
        for number, stanza in enumerate(song.stanzas, 1)
    )


def read_tune(reference: Source) -> Singing:
    score = require_score(reference, "the reference must be a MIDI file of one stanza")
    if score.duration <= _MAX_REFERENCE_SECONDS:
        tune = Singing.of(melody_of_notes(score.notes, score.duration))
        if SMOOTHING_FRAMES <= len(tune.frames) <= MAX_TUNE_FRAMES:
            return tune
    raise reference.error("the reference must hold one stanza, of 3 s to 5 minutes of notes")


def _song_of(singing: Singing, written_tune: Singing | None, min_length: float) -> Song | None:
    if len(singing.frames) < SMOOTHING_FRAMES:
        return None
    if not (tune := written_tune or _sung_tune(singing, min_length)):
        return None
    paths = _stanza_paths(singing, tune, _REFERENCE_STRETCHES if written_tune else (1.0,))
    stanzas = _stanzas_along(paths, singing, tune)
    return Song(singing, tune, stanzas) if stanzas else None


def _sung_tune(singing: Singing, min_length: float) -> Singing | None:
    """The fittest segment of whole phrases, unless a segment with other edges is much fitter."""
    matrix = singing_similarity(singing).matrix
    phrased = _phrased_segments(singing, len(matrix), min_length)
    phrased_fitness = fitness(matrix, phrased // PITCHES_PER_FRAME)
    shortest = max(MIN_SEGMENT_FRAMES, math.ceil(min(min_length * FRAME_RATE, len(matrix))))
    free = fittest(matrix, shortest, len(matrix) // 2)
    if phrased_fitness.max(initial=0) > (_PHRASED_FITNESS_SHARE * free.fitness if free else 0):
        first, stop = phrased[phrased_fitness.argmax()]
        return singing.part(first, stop)
    if free:  # the stanzas are sung without a breath between them
        return singing.part(free.frames.start * PITCHES_PER_FRAME, free.frames.stop * PITCHES_PER_FRAME)
    return None


def _phrased_segments(singing: Singing, frames: int, min_length: float) -> Ints:
    """Rows of (first pitch, stop): the runs of whole phrases, within these frames, that could be a stanza."""
    searched = min(frames * PITCHES_PER_FRAME, len(singing.pitches))
    starts = singing.phrase_starts()
    starts = starts[starts < searched]
    after_longest_rests = starts[np.argsort(-singing.rests[starts], kind="stable")[:_MAX_PHRASE_STARTS]]
    edges = np.append(np.sort(after_longest_rests), searched)
    firsts, stops = (edges[indexes] for indexes in np.triu_indices(len(edges), 1))
    could_be_stanza = (
        (singing.seconds[stops - 1] - singing.seconds[firsts] >= min_length)
        & (stops - firsts >= MIN_SEGMENT_FRAMES * PITCHES_PER_FRAME)
        & (stops - firsts <= _MAX_TUNE_SHARE * searched)
    )
    return np.asarray(np.stack([firsts, stops], axis=1)[could_be_stanza])


def _stanza_paths(singing: Singing, tune: Singing, stretches: tuple[float, ...]) -> list[Ints]:
    """The best path family over the tune at any of these stretches, in frames of the unstretched tune."""
    families = {}
    for stretch in stretches:
        similarity = cross_similarity(singing.frames, retime(tune.frames, 1 / stretch))
        families[stretch] = path_family(np.maximum(similarity, _MIN_SIMILARITY))
    scores = {stretch: score for stretch, (score, _) in families.items()}
    best = max(scores, key=scores.__getitem__)
    _, paths = families[best]
    return [(path / [1, best]).astype(np.int64) for path in paths]


def _stanzas_along(paths: list[Ints], singing: Singing, tune: Singing) -> list[Stanza]:
    """One stanza for each path, with its edges moved to rests. It ends no later than the next one starts."""
    firsts = [_snapped(singing, path_rows(path).start) for path in paths]
    stanzas = []
    for path, first, next_first in zip(paths, firsts, [*firsts[1:], len(singing.pitches)], strict=False):
        stop = min(_snapped(singing, path_rows(path).stop), next_first)
        if first < stop:
            stanzas.append(Stanza(range(first, stop), path, _pitch_shift(singing, tune, path)))
    return stanzas


def _snapped(singing: Singing, frame: int) -> int:
    """The pitch near this frame that follows the longest and nearest rest, or else the frame's own pitch."""
    pitch = min(frame * PITCHES_PER_FRAME, len(singing.pitches))
    starts = singing.phrase_starts()
    # The end of the singing counts as the start of a phrase after an endless rest.
    rests = np.minimum(np.append(singing.rests[starts], np.inf) / _FULL_REST_SECONDS, 1)
    starts = np.append(starts, len(singing.pitches))
    distances = np.abs(starts - pitch) / MELODY_RATE / _SNAP_SECONDS
    if distances.min() >= 1:
        return pitch
    return int(starts[np.where(distances < 1, rests - distances, -np.inf).argmax()])


def _pitch_shift(singing: Singing, tune: Singing, path: Ints) -> float:
    """The typical difference in semitones along the path. Octaves do not count: they are a usual error."""
    sung_frames, tune_frames = path.T
    differences = _frame_pitches(singing, sung_frames) - _frame_pitches(tune, tune_frames)
    circular_mean = np.angle(np.exp(2j * np.pi * differences / 12).sum()) * 12 / (2 * np.pi)
    residuals = wrapped_semitones(differences - circular_mean)
    median = np.sort(residuals)[len(residuals) // 2]
    return float(circular_mean + residuals[np.abs(residuals - median) < _SHIFT_TOLERANCE_SEMITONES].mean())


def _frame_pitches(singing: Singing, frames: Ints) -> Doubles:
    """A pitch from the middle of each frame."""
    middles = frames * PITCHES_PER_FRAME + (PITCHES_PER_FRAME - 1) // 2
    return np.asarray(singing.pitches[middles.clip(0, len(singing.pitches) - 1)])
