"""The stanzas of an unaccompanied song, with or without its tune (Grosche 2012, ch. 5 and 6)."""

import math
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.similarity import SelfSimilarity, enhanced
from earmark.arrays import Doubles, Floats, Ints
from earmark.features.melody import CLASSES, MELODY_RATE, melody, melody_chroma, melody_of_notes
from earmark.features.spectrum import SAMPLE_RATE
from earmark.findings import Segment, Segmentation, Span
from earmark.frames import retime, unit_rows
from earmark.io.kinds import require_audio, require_score
from earmark.io.source import Source
from earmark.sequence.fitness import fitness, fittest, path_family
from earmark.sequence.self_similarity import TEMPI, path_similarity

MIN_STANZA_SECONDS = 5.0

_STEP = 4  # frames of melody a frame: five a second
_RATE = MELODY_RATE / _STEP
_SMOOTHING = 15  # frames
_KEPT_SHARE, _THRESHOLDS = 0.3, (0.4, 0.8)
_BREATH = 3  # frames of melody; a longer rest ends a phrase
_SHORTEST_PHRASE = 4
_SEARCHED_FRAMES = 1500  # the tune is sought in the first five minutes of singing
_MAX_CANDIDATES = 4000
_MAX_REFERENCE_SECONDS = 1800.0  # with its rests
_SNAP_SECONDS = 1.5
_REFERENCE_TEMPI = (0.5, 0.71, 1.0, 1.41, 2.0)


class Singing(NamedTuple):
    """What is sung, with the rests taken out: they differ from stanza to stanza far more than notes do."""

    pitches: Doubles
    seconds: Doubles  # of each pitch
    frames: Floats

    @classmethod
    def of(cls, pitches: Doubles, offset: float = 0.0) -> "Singing":
        sung = np.flatnonzero(~np.isnan(pitches))
        phrases = np.split(sung, np.flatnonzero(np.diff(sung) > _BREATH) + 1)
        sung = np.concatenate([sung[:0], *(p for p in phrases if len(p) >= _SHORTEST_PHRASE)])
        chroma = melody_chroma(pitches[sung])
        if len(sung):
            chroma = retime(np.roll(chroma, -(_STEP // 2), axis=0), _STEP, 1.5 * _STEP)
        return cls(
            pitches[sung], offset + sung / MELODY_RATE, unit_rows(chroma - chroma.mean(axis=1, keepdims=True))
        )

    @property
    def rests(self) -> Doubles:
        """The seconds of silence before each pitch."""
        return np.diff(self.seconds, prepend=-np.inf) - 1 / MELODY_RATE

    def phrase_starts(self) -> Ints:
        return np.flatnonzero(self.rests > (_BREATH - 0.5) / MELODY_RATE)


class Stanza(NamedTuple):
    sung: range  # places in the singing's pitches
    path: Ints  # (frame of the singing, frame of the tune)
    shift: float  # semitones above the tune


class Song(NamedTuple):
    singing: Singing
    tune: Singing
    stanzas: list[Stanza]


def _similarity(rows: Floats, columns: Floats) -> Floats:
    return path_similarity(rows, columns, _SMOOTHING, TEMPI, range(CLASSES))


def singing_in(source: Source) -> Singing:
    audio = require_audio(source, "to find stanzas in")
    return Singing.of(melody(audio.blocks(SAMPLE_RATE)), source.start)


def singing_similarity(singing: Singing) -> SelfSimilarity:
    frames = singing.frames[:_SEARCHED_FRAMES]
    raw = _similarity(frames, frames)
    np.fill_diagonal(matrix := enhanced(np.maximum(raw, raw.T), _KEPT_SHARE, _THRESHOLDS), 1)
    return SelfSimilarity(
        matrix, singing.seconds[(np.arange(len(frames) + 1) * _STEP).clip(0, len(singing.seconds) - 1)]
    )


def _own_tune(singing: Singing, min_length: float) -> Singing | None:
    """The fittest segment that runs from the start of one phrase to the start of another."""
    matrix, starts = singing_similarity(singing).matrix, singing.phrase_starts()
    starts = starts[starts < len(matrix) * _STEP]
    starts = np.sort(
        starts[np.argsort(-singing.rests[starts], kind="stable")[: math.isqrt(4 * _MAX_CANDIDATES)]]
    )
    edges = np.append(starts, min(len(matrix) * _STEP, len(singing.pitches)))
    firsts, ends = (edges[places] for places in np.triu_indices(len(edges), 1))
    fits = (singing.seconds[ends - 1] - singing.seconds[firsts] >= min_length) & (
        ends - firsts <= 0.6 * edges[-1]
    )
    segments = np.stack([firsts, ends], axis=1)[fits & (ends - firsts >= 3 * _STEP)]
    values = fitness(matrix, segments // _STEP)
    free = fittest(matrix, max(3, math.ceil(min(min_length, 1e6) * _RATE)), len(matrix) // 2)
    if values.max(initial=0) > (0.8 * free.fitness if free else 0):
        first, end = segments[values.argmax()]
    elif free:  # sung without a breath between the stanzas
        first, end = free.frames.start * _STEP, free.frames.stop * _STEP
    else:
        return None
    return Singing(
        singing.pitches[first:end], singing.seconds[first:end], singing.frames[first // _STEP : end // _STEP]
    )


def _written_tune(reference: Source) -> Singing:
    score = require_score(reference, "the reference must be a MIDI file of one stanza")
    is_short = score.duration <= _MAX_REFERENCE_SECONDS
    tune = Singing.of(melody_of_notes(score.notes, score.duration)) if is_short else None
    if tune is None or not _SMOOTHING <= len(tune.frames) <= _SEARCHED_FRAMES:
        raise reference.error("the reference must hold one stanza, of 3 s to 5 minutes of notes")
    return tune


def find_song(source: Source, reference: Source | None, min_length: float) -> Song | None:
    tune = _written_tune(reference) if reference else None
    singing = singing_in(source)
    if len(singing.frames) < _SMOOTHING or not (tune := tune or _own_tune(singing, min_length)):
        return None
    families = []
    for ratio in _REFERENCE_TEMPI if reference else (1.0,):
        gains = enhanced(
            _similarity(singing.frames, retime(tune.frames, 1 / ratio)), _KEPT_SHARE, _THRESHOLDS
        )
        score, paths = path_family(np.maximum(gains, -0.5))
        families.append((score, [(path / [1, ratio]).astype(np.int64) for path in paths]))
    paths = max(families, key=lambda family: family[0])[1]
    edges = [(_snapped(singing, path[0, 0]), _snapped(singing, path[-1, 0] + 1)) for path in paths]
    stanzas = [
        Stanza(range(first, min(end, following)), path, _shift(singing, tune, path))
        for path, (first, end), (following, _) in zip(
            paths, edges, [*edges[1:], (len(singing.pitches), 0)], strict=False
        )
        if first < min(end, following)
    ]
    return Song(singing, tune, stanzas) if stanzas else None


def _snapped(singing: Singing, frame: int) -> int:
    """The place nearby at which singing starts after a rest, the longer the better; or at which it ends."""
    place, starts = min(frame * _STEP, len(singing.pitches)), singing.phrase_starts()
    rests = np.append(singing.rests[starts], np.inf).clip(max=1.0)
    starts = np.append(starts, len(singing.pitches))
    distances = np.abs(starts - place) / MELODY_RATE / _SNAP_SECONDS
    return (
        int(starts[np.where(distances < 1, rests - distances, -np.inf).argmax()])
        if distances.min() < 1
        else place
    )


def _shift(singing: Singing, tune: Singing, path: Ints) -> float:
    """The middle of the pitch differences along the path. A wrong octave is a usual error, so none counts."""
    own, written = (
        s.pitches[(frames * _STEP + 1).clip(0, len(s.pitches) - 1)]
        for s, frames in zip((singing, tune), path.T, strict=True)
    )
    rough = np.angle(np.exp(2j * np.pi * (own - written) / 12).sum()) * 6 / np.pi
    near = (own - written - rough + 6) % 12 - 6
    return float(rough + near[np.abs(near - np.sort(near)[len(near) // 2]) < 0.75].mean())


def stanza_segments(song: Song, against_first: bool) -> tuple[Segment, ...]:
    seconds, base = song.singing.seconds, song.stanzas[0].shift * against_first
    return tuple(
        Segment(
            start=round(float(seconds[stanza.sung[0]]), 3),
            end=round(float(seconds[stanza.sung[-1]]), 3),
            label=f"stanza {number}",
            pitch_shift=round((stanza.shift - base + 6) % 12 - 6, 2),
        )
        for number, stanza in enumerate(song.stanzas, 1)
    )


def stanzas(source: Source, reference: Source | None, min_length: float) -> Segmentation:
    if not (song := find_song(source, reference, min_length)):
        return Segmentation()
    own = (
        None
        if reference
        else Span(start=round(float(song.tune.seconds[0]), 3), end=round(float(song.tune.seconds[-1]), 3))
    )
    return Segmentation(segments=stanza_segments(song, against_first=not reference), thumbnail=own)
