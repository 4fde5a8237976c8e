"""Clips of audio whose chords are known, and clips that have none.

A pair of numbers is the range of a uniform draw, and a table of weights gives the odds of a random choice.
Levels are in decibels, relative to what has been mixed before. All were set by hand.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator

from earmark.analysis.harmony.vocabulary import NO_CHORD, TRIAD_NOTES, UNKNOWN, is_triad, transposed_states
from earmark.arrays import Array, Ints
from earmark.features.note_fit import BandSpectra, fit_notes
from earmark.features.octave_layers import octave_layers
from earmark.features.pitch import PITCH_RATE, PartialTracker, estimate_tuning
from earmark.features.spectrum import SAMPLE_RATE
from earmark.findings import Label
from earmark_bench.data.synthesis import Note
from earmark_bench.training.chords import sounds
from earmark_bench.training.chords.batches import Examples
from earmark_bench.training.chords.real_music import RealTrack
from earmark_bench.training.chords.songs import LabelledSong
from earmark_bench.training.chords.targets import Targets, chord_notes
from earmark_bench.training.corpus import Speech
from earmark_bench.training.mixer import Mixer
from earmark_bench.training.transcriber import arranger, instruments
from earmark_bench.training.transcriber.composer import Chord, Song, choose, compose
from earmark_bench.training.transcriber.mixes import CLIP_SAMPLES, CLIP_SECONDS, Take

_FRAME_COUNT = round(CLIP_SECONDS * PITCH_RATE)
_SETTINGS = {
    "band": 35,
    "one instrument": 7,
    "melody alone": 2,
    "plain chords": 5,
    "pop arrangement": 10,
    "real music": 31,
    "speech": 3.5,
    "monotonous talk": 1.5,
    "drums": 2.5,
    "drum machine": 2.5,
    "noise": 2,
}
_SETTINGS_WITHOUT_CHORDS = ("speech", "monotonous talk", "drums", "drum machine", "noise")
_BEAT_SECONDS = (0.33, 0.75)
_LEADS = {"sung": 6, "played": 2, "none": 2}
_SCALE_NOTES = 7
_INVERSION_SHARE = 0.1  # of the chords, whose bass is drawn anew from their notes
_MIN_SUNG_NOTES = 5  # that the chords of real music must hold, to give a singer a scale
_DETUNING_SEMITONES = 0.07  # the deviation of the tuning that is assumed from the true one
_TRANSPOSITIONS = (-3, 4)  # of real music, in semitones; it is played faster or slower
_ADDED_SHARE = 0.5  # of the clips of real music that get drums, and of those that get a singer
_ADDED_DRUM_DB = (-12, 3)
_VOICE_OVER_SHARE = 0.1  # of the clips with chords, as in rap or on the radio
_VOICE_OVER_DB = (-8, 5)
_DRY_SHARE = 0.3  # of the clips from one source, which skip the equaliser and the room
_NOISE_SHARE = 0.7
_NOISE_DB = (-45, -8)
_HUM_SHARE = 0.12
_HUM_DB = (-35, -8)
_PAUSE_SHARE = 0.12  # of the clips, in which everything but the noise stops
_PAUSE_FRAMES = (10, 50)


class ClipMaker:
    """Bands play the chords of ``progressions``, and one instrument plays the scores of ``arrangements``."""

    def __init__(
        self,
        orchestra: instruments.Orchestra,
        speech: Speech,
        progressions: Sequence[LabelledSong],
        arrangements: Sequence[LabelledSong],
        real_music: Sequence[RealTrack],
    ) -> None:
        self._orchestra, self._speech, self._real_music = orchestra, speech, real_music
        self._progressions, self._arrangements = progressions, arrangements

    def example(self, seed: int) -> Examples:
        rng = np.random.default_rng(seed)
        setting, beat_seconds = choose(_SETTINGS, rng), rng.uniform(*_BEAT_SECONDS)
        if setting in ("band", "one instrument"):
            samples, targets = self._progression(setting, beat_seconds, rng)
        elif setting == "melody alone":
            samples, targets = self._melody(beat_seconds, rng)
        elif setting == "plain chords":
            samples, labels = sounds.plain_chords(rng)
            targets = Targets.of_labels(labels, _FRAME_COUNT)
        elif setting == "pop arrangement":
            samples, targets = self._arrangement(rng)
        elif setting == "real music":
            samples, targets = self._real(beat_seconds, rng)
        else:
            samples = self._without_chords(setting, beat_seconds, rng)
            targets = Targets.of_states(np.full(_FRAME_COUNT, NO_CHORD))
        samples = (samples / (samples.std() or 1)).astype(np.float32)
        if rng.random() < _VOICE_OVER_SHARE:
            samples += _gain(_VOICE_OVER_DB, rng) * self._speech(CLIP_SAMPLES, rng)
        if rng.random() < _PAUSE_SHARE:
            _pause(samples, targets, rng)
        if rng.random() < _NOISE_SHARE:
            samples += _gain(_NOISE_DB, rng) * sounds.noise(rng)
        if rng.random() < _HUM_SHARE:
            samples += _gain(_HUM_DB, rng) * sounds.hum(rng)
        spectra = BandSpectra()
        spectra.push(samples)
        spectra.finish()
        tuning = rng.normal(0, _DETUNING_SEMITONES)
        if setting in _SETTINGS_WITHOUT_CHORDS:  # where chance decides what tuning is found
            tuning = estimate_tuning(PartialTracker().push(samples))
        return Examples(octave_layers(fit_notes(spectra.take(_FRAME_COUNT, tuning))), targets)

    def _without_chords(self, setting: str, beat_seconds: float, rng: Generator) -> Array:
        song = compose(CLIP_SECONDS / beat_seconds, rng)
        if setting == "speech":
            samples = self._speech(CLIP_SAMPLES, rng)
        elif setting == "monotonous talk":
            samples = sounds.monotonous_talk(rng)
        elif setting == "drum machine":
            samples = sounds.drum_machine(beat_seconds, rng)
        elif setting == "drums":
            kit = int(rng.choice(instruments.DRUM_KITS))
            samples = self._orchestra.play(arranger.drums(song, rng), kit, beat_seconds, CLIP_SAMPLES, rng)
        else:
            samples = sounds.noise(rng)
        return self._in_room(samples, rng)

    def _in_room(self, samples: Array, rng: Generator) -> Array:
        if rng.random() < _DRY_SHARE:
            return samples
        mixer = Mixer(CLIP_SAMPLES, rng)
        mixer.add(samples, 1.0)
        return mixer.samples()

    def _progression(self, setting: str, beat_seconds: float, rng: Generator) -> tuple[Array, Targets]:
        """A passage of a song's chords in any key, with each lasting whole beats."""
        labels, shift = (
            self._progressions[int(rng.integers(len(self._progressions)))].labels,
            int(rng.integers(12)),
        )
        labels = [label for label in labels if chord_notes(label.label)[0]]
        first, beat, chords, played = int(rng.integers(len(labels))), 0, list[Chord](), []
        while beat * beat_seconds < CLIP_SECONDS:
            label = labels[(first + len(chords)) % len(labels)]
            tones, bass = chord_notes(label.label)
            if rng.random() < _INVERSION_SHARE:
                bass = int(rng.choice(tones))
            beats = max(1, round((label.end - label.start) / beat_seconds))
            chords.append(
                Chord(beat, beats, tuple((tone + shift) % 12 for tone in tones), (bass + shift) % 12)
            )
            played.append(
                Label(start=beat * beat_seconds, end=(beat + beats) * beat_seconds, label=label.label)
            )
            beat += beats
        counts = Counter(tone for label in labels for tone in chord_notes(label.label)[0])
        commonest = sorted(range(12), key=lambda tone: -counts[tone])[:_SCALE_NOTES]
        song = Song(CLIP_SECONDS / beat_seconds, tuple((tone + shift) % 12 for tone in commonest), chords)
        take = Take(self._orchestra, song, beat_seconds, rng)
        if setting == "band":
            take.band()
        else:
            take.one_instrument(
                int(rng.choice(instruments.PIANOS + instruments.GUITARS + instruments.SUSTAINED))
            )
        if (lead := choose(_LEADS, rng)) == "sung":
            take.sung_lead()
        elif lead == "played":
            take.played_lead()
        targets = Targets.of_labels(played, _FRAME_COUNT).transposed(shift)
        targets.bass[:] = [
            song.chord_at(frame / PITCH_RATE / beat_seconds).bass for frame in range(_FRAME_COUNT)
        ]
        return take.mixer.samples(), targets

    def _melody(self, beat_seconds: float, rng: Generator) -> tuple[Array, Targets]:
        """A tune implies some chord, and has a key, so it must not be taken for speech."""
        take = Take(self._orchestra, compose(CLIP_SECONDS / beat_seconds, rng), beat_seconds, rng)
        pitches = take.sung_lead() if rng.integers(2) else take.played_lead()
        targets = Targets.of_states(np.full(_FRAME_COUNT, UNKNOWN))
        targets.chords[:, -1] = np.isnan(pitches)
        return take.mixer.samples(), targets

    def _arrangement(self, rng: Generator) -> tuple[Array, Targets]:
        song, shift = (
            self._arrangements[int(rng.integers(len(self._arrangements)))],
            int(rng.integers(*_TRANSPOSITIONS)),
        )
        assert song.score is not None
        first = rng.integers(len(song.registers) - _FRAME_COUNT)
        notes = [
            Note(start - first / PITCH_RATE, end - start, pitch + shift, velocity)
            for start, end, pitch, velocity in zip(*song.score.notes, strict=True)
            if 0 <= start - first / PITCH_RATE < CLIP_SECONDS
        ]
        program = int(rng.choice(instruments.PIANOS + instruments.GUITARS[:4]))
        samples = self._orchestra.play(notes, program, 1.0, CLIP_SAMPLES, rng)
        targets = Targets._make(column[first : first + _FRAME_COUNT] for column in song.targets)
        return self._in_room(samples, rng), targets.transposed(shift)

    def _real(self, beat_seconds: float, rng: Generator) -> tuple[Array, Targets]:
        """The labels were made from the music as it is, so what is added teaches more than they know."""
        track, shift = (
            self._real_music[int(rng.integers(len(self._real_music)))],
            int(rng.integers(*_TRANSPOSITIONS)),
        )
        speed = 2 ** ((shift - track.tuning) / 12)
        offsets = (speed * np.arange(_FRAME_COUNT + 2)).round().astype(np.int64)
        first = rng.integers(len(track.states) - offsets[-1] - 1)
        start, end = (round(frame * SAMPLE_RATE / PITCH_RATE) for frame in (first, first + offsets[-1]))
        samples = soxr.resample(np.asarray(track.samples[start:end]), SAMPLE_RATE * speed, SAMPLE_RATE)
        states = transposed_states(track.states[first + offsets[:_FRAME_COUNT]], shift)
        song = _song_of(states, beat_seconds)
        take = Take(self._orchestra, song, beat_seconds, rng)
        take.mixer.add(samples[:CLIP_SAMPLES], 1.0)
        if rng.random() < _ADDED_SHARE:
            kit = int(rng.choice(instruments.DRUM_KITS))
            take.play(arranger.drums(song, rng), kit, _gain(_ADDED_DRUM_DB, rng))
        if rng.random() < _ADDED_SHARE and len(song.scale) >= _MIN_SUNG_NOTES:
            take.sung_lead()
        return take.mixer.samples(), Targets.of_states(states)


def _song_of(states: Ints, beat_seconds: float) -> Song:
    """What a singer needs to know of the frames' triads."""
    beat_states = states[np.arange(0, len(states), beat_seconds * PITCH_RATE).astype(np.int64)]
    chords = [
        Chord(beat, 1, tuple(np.flatnonzero(TRIAD_NOTES[state]).tolist()) if known else (), UNKNOWN)
        for beat, (state, known) in enumerate(zip(beat_states, is_triad(beat_states), strict=True))
    ]
    scale = sorted({tone for chord in chords for tone in chord.tones})
    return Song(CLIP_SECONDS / beat_seconds, tuple(scale), chords)


def _gain(decibels: tuple[float, float], rng: Generator) -> float:
    return float(10 ** (rng.uniform(*decibels) / 20))


def _pause(samples: Array, targets: Targets, rng: Generator) -> None:
    first, count = rng.integers(_FRAME_COUNT), rng.integers(*_PAUSE_FRAMES)
    hop = round(SAMPLE_RATE / PITCH_RATE)
    samples[first * hop : (first + count) * hop] = 0
    for column, silent in zip(targets, Targets.of_states(np.array([NO_CHORD])), strict=True):
        column[first + 1 : first + count] = silent
