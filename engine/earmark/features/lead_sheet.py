"""The lead sheet that a collection stores: what a cover keeps of a song, and what chroma blurs.

It is an array of (frames, 36) bytes, with the same frames as the stored chroma. A frame says for each pitch
class, from C up, how likely it is to be the bass, then a tone of the chord, and then the melody. A change to
this, or to the transcriber, needs a new ``LEAD_SHEET_VERSION``.
"""

import numpy as np

from earmark.arrays import Array, Bytes, Doubles
from earmark.features.chroma import CHROMA_RATE, stored_from_frames
from earmark.features.notes import DEFAULT_NOTE_MODEL, note_energies
from earmark.features.pitch import PITCH_RATE, fold
from earmark.features.stored_melody import pitches_from_score
from earmark.features.transcription.transcriber import FOLD_PADDING, Transcription
from earmark.frames import moving_mean, retime
from earmark.io.midi import Score

LEAD_SHEET_VERSION = 1
LEAD_SHEET_WIDTH = 3 * 12

_FULL_SCALE = 255
_STEP = PITCH_RATE / CHROMA_RATE

# How a score is made to resemble what the transcriber hears. These were set by hand.
_FUNDAMENTALS = DEFAULT_NOTE_MODEL._replace(harmonic_rolloff=np.inf, decay=0.5, velocity_exponent=0.0)
_CHORD_FRAMES = 5  # a second, over which the tones of a broken chord add up
_BASS_RING_FRAMES = 3  # a bass note that is left still counts, against a higher one
_BASS_FALL_PER_SEMITONE = 0.6  # a pitch has this share of the claim to be the bass that the one below has


def lead_sheet_from_transcription(heard: Transcription) -> Bytes:
    """The square roots keep the second guesses, which are often right."""
    melody = retime(fold(np.pad(heard.melody, ((0, 0), FOLD_PADDING))), _STEP).clip(0)
    return _quantised(np.sqrt(heard.bass), heard.chord_tones, np.sqrt(melody))


def lead_sheet_from_score(score: Score) -> Bytes:
    """The bass is the lowest note that is not the melody. The chord is all that sounds, without that."""
    pitches = pitches_from_score(score)
    sounding = np.flatnonzero(np.isfinite(pitches))
    melody_pitches = np.rint(pitches[sounding]).astype(np.int64)
    melody = np.zeros((len(pitches), 12), np.float32)
    melody[sounding, melody_pitches % 12] = 1

    energies = note_energies(score.notes, len(pitches), PITCH_RATE, model=_FUNDAMENTALS)
    energies[sounding, melody_pitches.clip(max=energies.shape[1] - 1)] = 0
    energies = energies[:: round(_STEP)]
    claims = fold(energies * _BASS_FALL_PER_SEMITONE ** np.arange(energies.shape[1]))
    bass = _over_largest(moving_mean(claims, _BASS_RING_FRAMES))
    chord_tones = _over_largest(moving_mean(fold(np.sqrt(energies)), _CHORD_FRAMES))
    return _quantised(np.sqrt(bass), np.sqrt(chord_tones), np.sqrt(retime(melody, _STEP).clip(0)))


def lead_sheet_from_bass(bass: Array, times: Doubles) -> Bytes:
    """From the bass chroma of a chroma file, (frames, 12). The chord and the melody stay empty."""
    stored, _ = stored_from_frames(bass, times)
    return np.pad(stored, ((0, 0), (0, LEAD_SHEET_WIDTH - 12)))


def _over_largest(frames: Doubles) -> Doubles:
    frames = frames.clip(0)
    return np.asarray(frames / frames.max(axis=1, keepdims=True).clip(np.finfo(np.float64).tiny))


def _quantised(bass: Array, chord_tones: Array, melody: Array) -> Bytes:
    return np.asarray(np.rint(_FULL_SCALE * np.hstack([bass, chord_tones, melody]).clip(0, 1)), np.uint8)
