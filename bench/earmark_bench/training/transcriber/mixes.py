"""Made-up songs as the transcriber hears them, with the notes that it should find.

A pair of numbers is the range of a uniform draw, and a table of weights gives the odds of a random choice.
Levels are in decibels, relative to one another. All were set by hand.
"""

from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array, Doubles, Floats
from earmark.features.pitch import PARTIAL_WINDOW, PITCH_RATE
from earmark.features.spectrum import SAMPLE_RATE, power_spectrogram
from earmark.features.transcription.pitch_spectra import PitchSpectra, relative_levels
from earmark_bench.data.synthesis import Note
from earmark_bench.training.corpus import Track
from earmark_bench.training.mixer import Mixer
from earmark_bench.training.transcriber import arranger, instruments
from earmark_bench.training.transcriber.composer import Song, choose, compose, melody
from earmark_bench.training.transcriber.singer import sing

CLIP_SECONDS = 16
UNKNOWN = -1  # in place of a note that is not known. NaN is a rest.
CLIP_SAMPLES = CLIP_SECONDS * SAMPLE_RATE
_FRAME_SECONDS = np.arange(round(CLIP_SECONDS * PITCH_RATE)) / PITCH_RATE

_SETTINGS = {
    "band": 52,
    "voice and instrument": 10,
    "instrument alone": 14,
    "real music": 18,
    "voice alone": 6,
}
_BEAT_SECONDS = (0.33, 0.85)

_SUNG_SHARE = 0.85  # of a band's melodies
_SUNG_MIDDLE = (50, 74)  # the middle of a melody's range
_PLAYED_MIDDLE = (60, 80)
_INTONATION_SEMITONES = (0.03, 0.25)  # the deviation of a singer's notes from the scale
_FREE_INTONATION_SEMITONES = 0.5  # and that of a singer alone, who keeps to no scale
_LEAD_DB = (-12, 2)  # over all the accompaniment
_PLAYED_LEAD_DB = (-6, 3)
_TOP_VOICE_DB = (-7, 3)  # of an instrument that plays alone
_SECOND_VOICE_SHARE = 0.3
_DOUBLING_SHARE = 0.2
_BACKING_DB = (-10, -1)  # of a second or a doubled voice, over the lead

_CHORD_PARTS = {1: 2, 2: 4, 3: 3}
_CHORD_DB = (-10, 0)
_CHORD_MANNERS = {
    (arranger.struck_chords, instruments.PIANOS + instruments.GUITARS): 4,
    (arranger.struck_chords, instruments.SUSTAINED): 3,
    (arranger.broken_chords, instruments.PIANOS + instruments.GUITARS): 2,
    (arranger.power_chords, instruments.GUITARS[-3:]): 1.5,
}
_FILL_SHARE = 0.3  # of the bands, which have an instrument that plays a quiet line of its own
_FILL_DB = (-14, -5)
_CROSSING_SEMITONES = 4  # by which the bass of one instrument may rise above the bottom of its chords
_BASS_DB = (-7, 6)
_DRUM_SHARE = 0.85
_DRUM_DB = (-8, 7)
_NOISE_DB = (-45, -8)


class Example(NamedTuple):
    levels: Array  # as ``relative_levels`` gives them, in half precision
    melody: Floats  # for each frame, a pitch with its fraction
    bass: Floats  # for each frame, a pitch
    chord_tones: Floats  # (frames, 12): 1 for a tone of the chord, and 0 for others


class Studio:
    """Makes examples. ``real_music`` serves as an accompaniment whose notes are not known."""

    def __init__(self, orchestra: instruments.Orchestra, real_music: Sequence[Track]) -> None:
        self._orchestra, self._real_music = orchestra, real_music

    def example(self, seed: int) -> Example:
        rng = np.random.default_rng(seed)
        beat_seconds = rng.uniform(*_BEAT_SECONDS)
        song = compose(CLIP_SECONDS / beat_seconds, rng)
        return Take(self._orchestra, song, beat_seconds, rng).example(self._real_music)


class Take:
    """The making of one clip. Each method that plays or sings adds its part to ``mixer``."""

    def __init__(
        self, orchestra: instruments.Orchestra, song: Song, beat_seconds: float, rng: Generator
    ) -> None:
        self._orchestra, self._song, self._beat_seconds, self._rng = orchestra, song, beat_seconds, rng
        self.mixer = Mixer(CLIP_SAMPLES, rng)

    def example(self, real_music: Sequence[Track]) -> Example:
        rng, setting = self._rng, choose(_SETTINGS, self._rng)
        beats = _FRAME_SECONDS / self._beat_seconds
        chords = [self._song.chord_at(beat) for beat in beats.tolist()]
        tones = np.array([[tone in chord.tones for tone in range(12)] for chord in chords], np.float32)
        program = int(rng.choice(instruments.PIANOS + instruments.GUITARS + instruments.SUSTAINED))
        if setting == "band":
            bass = self.band()
            lead = self.sung_lead() if rng.random() < _SUNG_SHARE else self.played_lead()
        elif setting == "voice and instrument":
            bass, lead = self.one_instrument(program), self.sung_lead()
        elif setting == "instrument alone":
            notes = self._melody(_PLAYED_MIDDLE)
            lead = self._held(notes, _pitches(notes))
            bass = self.one_instrument(program, below=notes)
            self.play(notes, program, self.mixer.level * self.mixer.gain(_TOP_VOICE_DB))
        else:
            tones[:], bass = UNKNOWN, np.full(len(beats), UNKNOWN, np.float64)
            if setting == "real music":
                self._real_accompaniment(real_music)
            lead = self.sung_lead(is_tempered=setting == "real music")
        self.mixer.add(rng.standard_normal(CLIP_SAMPLES), self.mixer.level * self.mixer.gain(_NOISE_DB))
        return Example(self._levels(), lead.astype(np.float32), bass.astype(np.float32), tones)

    def _levels(self) -> Array:
        spectra, samples = PitchSpectra(), self.mixer.samples()
        spectra.push(samples)
        spectra.finish()
        spectra.add_long_spectra(power_spectrogram(samples, PARTIAL_WINDOW, round(SAMPLE_RATE / PITCH_RATE)))
        magnitudes = spectra.take(len(_FRAME_SECONDS))
        # Moving the bands by a fraction imitates a tuning that lies between two of them.
        share = abs(shift := self._rng.uniform(-0.5, 0.5))
        blended: Array = (1 - share) * magnitudes + share * np.roll(
            magnitudes, 1 if shift > 0 else -1, axis=2
        )
        return relative_levels(blended).astype(np.float16)

    def play(self, notes: Sequence[Note], program: int, level: float) -> None:
        self.mixer.add(
            self._orchestra.play(notes, program, self._beat_seconds, CLIP_SAMPLES, self._rng), level
        )

    def _held(self, notes: Sequence[Note], pitches: Doubles, through_rests: bool = False) -> Doubles:
        """The pitch of each frame."""
        starts, lengths = np.array([(note.beat, note.beats) for note in notes]).T
        beats = _FRAME_SECONDS / self._beat_seconds
        which = (np.searchsorted(starts, beats, side="right") - 1).clip(0)
        sounds = (beats >= starts[which]) & (beats < (starts + lengths)[which])
        return np.where(sounds | through_rests, pitches[which], np.nan)

    def band(self) -> Doubles:
        """Add the accompaniment, and return the bass of each frame."""
        rng, song, gain = self._rng, self._song, self.mixer.gain
        for _ in range(choose(_CHORD_PARTS, rng)):
            manner, programs = choose(_CHORD_MANNERS, rng)
            self.play(manner(song, rng), int(rng.choice(programs)), gain(_CHORD_DB))
        if rng.random() < _FILL_SHARE:
            line = melody(song, int(rng.integers(*_PLAYED_MIDDLE)), rng)
            self.play(line, int(rng.choice(instruments.LEADS)), gain(_FILL_DB))
        if rng.random() < _DRUM_SHARE:
            self.play(arranger.drums(song, rng), int(rng.choice(instruments.DRUM_KITS)), gain(_DRUM_DB))
        bass = arranger.bass_line(song, rng)
        self.play(bass, int(rng.choice(instruments.BASSES)), gain(_BASS_DB))
        return self._held(bass, _pitches(bass), through_rests=True)

    def one_instrument(self, program: int, below: Sequence[Note] = ()) -> Doubles:
        """Add chords that stay under the melody ``below``, and a bass. Return the bass of each frame."""
        rng, song = self._rng, self._song
        chords = (arranger.struck_chords if rng.integers(2) else arranger.broken_chords)(song, rng)
        if below:
            onsets = [note.beat for note in below[1:]]
            chords = [note for note in chords if note.pitch < below[bisect(onsets, note.beat)].pitch]
        bass = arranger.bass_line(song, rng)
        if max(_pitches(bass)) + 12 <= min(_pitches(chords), default=np.inf) + _CROSSING_SEMITONES:
            bass = [note._replace(pitch=note.pitch + 12) for note in bass]
        self.play(chords, program, 1.0)
        self.play(bass, program, self.mixer.gain(_CHORD_DB))
        return self._held(bass, _pitches(bass), through_rests=True)

    def _real_accompaniment(self, real_music: Sequence[Track]) -> None:
        samples = real_music[int(self._rng.integers(len(real_music)))].samples
        first = self._rng.integers(len(samples) - CLIP_SAMPLES)
        self.mixer.add(np.asarray(samples[first : first + CLIP_SAMPLES]), 1.0)

    def _melody(self, middles: tuple[int, int]) -> list[Note]:
        while not (notes := melody(self._song, int(self._rng.integers(*middles)), self._rng)):
            pass
        return notes

    def played_lead(self) -> Doubles:
        notes, program = self._melody(_PLAYED_MIDDLE), int(self._rng.choice(instruments.LEADS))
        self.play(notes, program, self.mixer.level * self.mixer.gain(_PLAYED_LEAD_DB))
        return self._held(notes, _pitches(notes))

    def sung_lead(self, is_tempered: bool = True) -> Doubles:
        rng, notes = self._rng, self._melody(_SUNG_MIDDLE)
        level = self.mixer.level * self.mixer.gain(_LEAD_DB)
        deviation = rng.uniform(*_INTONATION_SEMITONES) if is_tempered else _FREE_INTONATION_SEMITONES

        def add_voice(line: Sequence[Note], level: float) -> Doubles:
            pitches = _pitches(line) + rng.normal(0, deviation, len(line))
            self.mixer.add(sing(line, pitches, self._beat_seconds, CLIP_SAMPLES, rng), level)
            return pitches

        pitches = add_voice(notes, level)
        if is_tempered and rng.random() < _SECOND_VOICE_SHARE:
            add_voice(arranger.second_voice(self._song, notes, rng), level * self.mixer.gain(_BACKING_DB))
        if is_tempered and rng.random() < _DOUBLING_SHARE:
            add_voice(notes, level * self.mixer.gain(_BACKING_DB))
        return self._held(notes, _pitches(notes) if is_tempered else pitches)


def _pitches(notes: Sequence[Note]) -> Doubles:
    return np.array([note.pitch for note in notes], np.float64)
