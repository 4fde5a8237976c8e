"""New MIDI files from the notes of others: medleys, and tunes with a made-up band."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
from numpy.random import Generator

from earmark.arrays import Doubles
from earmark.io.midi import DRUM_CHANNEL, Notes, Score
from earmark_bench.data.rendering import Program

_TICKS_A_QUARTER = 480
_TICKS_A_SECOND = 960  # at MIDI's default tempo
_MAX_VELOCITY = 127

# General MIDI's programs. The leads are a voice, a saxophone, a violin, a trumpet, a clarinet and a flute.
_LEAD_PROGRAMS = (53, 65, 40, 56, 71, 73)
_CHORD_PROGRAMS = (Program.PIANO, Program.ELECTRIC_PIANO, Program.GUITAR, Program.STRINGS)
_BASS_PROGRAM = 33
_KICK, _SNARE, _HI_HAT = 36, 38, 42

_LEAD_PITCHES = (60, 72)  # the range of a uniform draw for the melody's mean
_LOWEST_CHORD_PITCH = 53  # so the chords overlap the melody's register
_LOWEST_BASS_PITCH = 33
_VELOCITIES = {"lead": 0.8, "chords": 0.5, "bass": 0.7, "drums": 0.6}
_INTRO_BEATS = 8
_BEATS_PER_CHORD = 2
_KEY_WEIGHT = 0.5  # of the whole tune's pitch classes in the choice of a chord, against those above it
_TRIADS = np.array([(root, root + third, root + 7) for third in (4, 3) for root in range(12)]) % 12


class Part(NamedTuple):
    notes: Notes
    program: int = Program.PIANO
    channel: int = 0


def write_parts(path: Path, parts: Sequence[Part]) -> Path:
    """One track for each part."""
    midi = mido.MidiFile(ticks_per_beat=_TICKS_A_QUARTER)
    for notes, program, channel in parts:
        starts = np.rint(notes.starts * _TICKS_A_SECOND)
        ends = np.maximum(np.rint(notes.ends * _TICKS_A_SECOND), starts + 1)
        # Ends come first, so that they do not silence a repeated note.
        ticks, pitches = np.concatenate([ends, starts]).astype(np.int64), np.tile(notes.pitches, 2).tolist()
        levels = [0] * len(ends) + np.ceil(notes.velocities * _MAX_VELOCITY).astype(np.int64).tolist()
        order, track = np.argsort(ticks, kind="stable"), midi.add_track()
        track.append(mido.Message("program_change", channel=channel, program=program))
        track.extend(
            mido.Message("note_on", channel=channel, note=pitches[event], velocity=levels[event], time=wait)
            for event, wait in zip(order.tolist(), np.diff(ticks[order], prepend=0).tolist(), strict=True)
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    midi.save(path)
    return path


def moved(notes: Notes, seconds: float = 0.0, semitones: int = 0, tempo_ratio: float = 1.0) -> Notes:
    """Later and higher by so much, and then faster."""
    starts, ends = ((times + seconds) / tempo_ratio for times in (notes.starts, notes.ends))
    return Notes(starts, ends, notes.pitches + semitones, notes.velocities)


def medley(scores: Sequence[Score]) -> Notes:
    """One after the other, without a pause."""
    starts = np.cumsum([0, *(score.duration for score in scores[:-1])])
    songs = (moved(score.notes, start) for score, start in zip(scores, starts, strict=True))
    return Notes._make(map(np.concatenate, zip(*songs, strict=True)))


def with_band(tune: Score, rng: Generator) -> list[Part]:
    """The tune after an introduction, over chords on every beat, a bass and drums."""
    beat = float(tune.tempo_seconds[-1] / tune.tempo_quarters[-1])  # seconds
    semitones = round(rng.uniform(*_LEAD_PITCHES) - tune.notes.pitches.mean())
    lead = moved(tune.notes, _INTRO_BEATS * beat, semitones)
    lead = lead._replace(velocities=np.full(len(lead.pitches), _VELOCITIES["lead"]))
    beats = np.arange(np.ceil(lead.ends.max() / beat))
    chord_starts = beats // _BEATS_PER_CHORD * _BEATS_PER_CHORD * beat
    triads = np.array([_triad_under(lead, start, start + _BEATS_PER_CHORD * beat) for start in chord_starts])

    def played(name: str, starts: Doubles, pitches: Doubles) -> Notes:
        velocities = np.full(len(starts), _VELOCITIES[name])
        return Notes(starts * beat, (starts + 1) * beat, pitches.astype(np.int64), velocities)

    chords = played("chords", beats.repeat(3), _from_pitch(_LOWEST_CHORD_PITCH, triads.ravel()))
    bass = played("bass", beats, _from_pitch(_LOWEST_BASS_PITCH, triads[:, 0]))
    strokes = np.concatenate([np.where(beats % 2, _SNARE, _KICK), np.full(2 * len(beats), _HI_HAT)])
    drums = played("drums", np.concatenate([beats, beats, beats + 0.5]), strokes)
    return [
        Part(chords, int(rng.choice(_CHORD_PROGRAMS)), channel=0),
        Part(lead, int(rng.choice(_LEAD_PROGRAMS)), channel=1),
        Part(bass, _BASS_PROGRAM, channel=2),
        Part(drums, channel=DRUM_CHANNEL),
    ]


def _triad_under(lead: Notes, start: float, end: float) -> Doubles:
    """The pitch classes, root first, that hold most of the melody there and suit its key."""
    here = (lead.ends.clip(start, end) - lead.starts.clip(start, end)) / (end - start)
    overall = (lead.ends - lead.starts) / (lead.ends - lead.starts).sum()
    shares = np.bincount(lead.pitches % 12, here + _KEY_WEIGHT * overall, minlength=12)
    return np.asarray(_TRIADS[shares[_TRIADS].sum(axis=1).argmax()])


def _from_pitch(lowest: int, pitch_classes: Doubles) -> Doubles:
    return lowest + (pitch_classes - lowest) % 12
