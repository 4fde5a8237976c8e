"""Sampled instruments. FluidSynth plays each note of a sound font once, and parts are built from those.

That is many times as fast as rendering each song, and it keeps the parts apart for mixing.
"""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from earmark import InputError
from earmark.arrays import Array, Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.midi import DRUM_CHANNEL
from earmark_bench.data.synthesis import Note
from earmark_bench.published import debian

_FONT_PACKAGES = ("fluid-soundfont-gm", "musescore-general-soundfont-small", "timgm6mb-soundfont")

# General MIDI programs, counted from 0. A drum kit is 128 plus its program.
PIANOS = (0, 1, 2, 4, 5, 6)
GUITARS = (24, 25, 26, 27, 28, 29, 30)
BASSES = (0, 32, 33, 34, 35, 36, 38, 39, 42, 43)
SUSTAINED = (16, 17, 18, 19, 21, 48, 49, 50, 52, 61, 62, 88, 89, 90)
LEADS = (0, 11, 22, 25, 26, 27, 29, 30, 40, 42, 56, 57, 65, 66, 68, 71, 73, 80, 81)
_FIRST_KIT = 128
DRUM_KITS = (128, 136, 144, 152, 153, 160)
_PROGRAMS = sorted({*PIANOS, *GUITARS, *BASSES, *SUSTAINED, *LEADS, *DRUM_KITS})

_PITCHES = range(24, 96)
_NOTE_SECONDS = 3
_RENDER_RATE = 24_000  # Hz
_TICKS_A_SECOND = 960  # at mido's default tempo and resolution
_VELOCITY = 100
_ALL_SOUND_OFF = 120

_RELEASE_SECONDS = (0.02, 0.25)  # the range of a uniform draw
_ONSET_DEVIATION_SECONDS = 0.012
_LEVEL_DEVIATION_DB = 2.5


def _render_notes(font: Path, program: int) -> Array:
    """All pitches of one program, as (pitches, samples)."""
    channel = DRUM_CHANNEL if program >= _FIRST_KIT else 0
    track = [mido.Message("program_change", channel=channel, program=program % _FIRST_KIT)]
    for pitch in _PITCHES:
        ticks = _NOTE_SECONDS * _TICKS_A_SECOND
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=_VELOCITY))
        track.append(mido.Message("control_change", channel=channel, control=_ALL_SOUND_OFF, time=ticks))
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(midi)
        # No MIDI input, no shell, no banner, no chorus and no reverberation.
        options = ["-niq", "-C0", "-R0", "-r", str(_RENDER_RATE), "-O", "float", "-F", str(wave)]
        try:
            command = ["fluidsynth", *options, "-o", "synth.dynamic-sample-loading=1", str(font), str(midi)]
            subprocess.run(command, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"{font}: the fluidsynth program is missing, or cannot play with it") from error
        left, right = soundfile.read(wave, dtype="float32")[0].T
    samples = soxr.resample(left + right, _RENDER_RATE, SAMPLE_RATE)
    return np.resize(samples, (len(_PITCHES), _NOTE_SECONDS * SAMPLE_RATE))


class Orchestra:
    """The instruments of three sound fonts. They are rendered once, into ``data``, and mapped from there."""

    def __init__(self, data: Path) -> None:
        (folder := data / "notes").mkdir(parents=True, exist_ok=True)
        self._notes: dict[int, list[Array]] = {program: [] for program in _PROGRAMS}
        for package in _FONT_PACKAGES:
            fonts = debian.unpacked(data, package).resolve().rglob("*.sf[23]")
            font = next(path for path in fonts if path.is_file() and not path.is_symlink())
            for program in _PROGRAMS:
                if not (kept := folder / f"{package}-{program}.npy").exists():
                    np.save(draft := folder / "draft.npy", _render_notes(font, program))
                    draft.rename(kept)
                self._notes[program].append(np.asarray(np.load(kept, mmap_mode="r")))

    def play(
        self, notes: Sequence[Note], program: int, beat_seconds: float, length: int, rng: Generator
    ) -> Floats:
        """``length`` samples of these notes, on the program of any of the fonts."""
        recorded = self._notes[program][rng.integers(len(_FONT_PACKAGES))]
        release = np.linspace(1, 0, int(rng.uniform(*_RELEASE_SECONDS) * SAMPLE_RATE), dtype=np.float32) ** 2
        sound = np.zeros(length + recorded.shape[1], np.float32)
        for note in notes:
            first = int(abs(note.beat * beat_seconds + rng.normal(0, _ONSET_DEVIATION_SECONDS)) * SAMPLE_RATE)
            if first < length and note.pitch in _PITCHES:
                end = int(note.beats * beat_seconds * SAMPLE_RATE) + len(release)
                level = note.loudness * 10 ** (rng.normal(0, _LEVEL_DEVIATION_DB) / 20)
                tone = level * recorded[note.pitch - _PITCHES.start, :end]
                tone[-len(release) :] *= release
                sound[first : first + len(tone)] += tone
        return sound[:length]
