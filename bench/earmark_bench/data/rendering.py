"""MIDI files played to a known tempo curve, through FluidSynth or the built-in synthesiser."""

import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import mido
import numpy as np
import soundfile

from earmark import InputError
from earmark.arrays import Array, Doubles
from earmark.io import midi_events
from earmark.io.midi import ALL_NOTES_OFF, DRUM_CHANNEL, Score, read_midi
from earmark.io.source import Source
from earmark_bench.data import synthesis

_SOUNDFONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/soundfonts/default.sf2")
_TICKS_A_QUARTER = 960
_PERFORMANCE_QUARTER_SECONDS = 0.5  # a performance is written at MIDI's default tempo
_HIGHEST_PITCH = 127
_CHANNELS = range(midi_events.CHANNELS_PER_PORT)
_GRID_SECONDS = 0.01  # the step in which a tempo curve is integrated
_RING_OUT_SECONDS = 2  # after the last note
_HISS_LEVEL = 10 ** (-30 / 20)  # 30 dB below the music
_PEAK_LEVEL = 0.8  # of full scale


class Program:
    """General MIDI's instruments, counted from 0."""

    PIANO = 0
    ELECTRIC_PIANO = 4
    HARPSICHORD = 6
    ORGAN = 19
    ACCORDION = 21
    GUITAR = 24
    HARP = 46
    STRINGS = 48


class _TimedMessage(NamedTuple):
    time: float  # written seconds
    message: Any  # mido's


@dataclass(frozen=True)
class TempoCurve:
    """The tempo as a ratio to the written one: straight between ``knots``, which are written seconds."""

    knots: Doubles
    ratios: Doubles

    @classmethod
    def steady(cls, ratio: float) -> "TempoCurve":
        return cls(np.zeros(1), np.array([ratio]))

    def at(self, written: Doubles) -> Doubles:
        """The ratio at each of these written seconds."""
        return np.asarray(np.interp(written, self.knots, self.ratios))

    def played(self, written: Doubles) -> Doubles:
        """When each of these written seconds is played."""
        grid = np.arange(0, np.max(written) + 2 * _GRID_SECONDS, _GRID_SECONDS)
        steps = _GRID_SECONDS / self.at(grid + _GRID_SECONDS / 2)
        return np.asarray(np.interp(written, grid, np.cumsum(steps) - steps))


def _message(kind: int, channel: int, number: int, value: int) -> Any:
    """An event as mido writes it."""
    if kind == midi_events.TIME_SIGNATURE:
        return mido.MetaMessage("time_signature", numerator=number, denominator=value)
    if kind == midi_events.SET_TEMPO:
        return mido.MetaMessage("set_tempo", tempo=value)
    if kind == midi_events.END_OF_TRACK:
        return mido.MetaMessage("end_of_track")
    status = kind | channel % len(_CHANNELS)
    has_value = kind not in (midi_events.PROGRAM_CHANGE, midi_events.CHANNEL_PRESSURE)
    return mido.Message.from_bytes([status, number, value] if has_value else [status, number])


@dataclass(frozen=True)
class MidiExcerpt:
    """The opening of a MIDI file, set to its median tempo throughout. That gives its written seconds."""

    path: str
    score: Score
    events: list[_TimedMessage]
    quarter_seconds: float
    seconds: float

    @classmethod
    def of(cls, path: str, seconds: float) -> "MidiExcerpt":
        score, midi = read_midi(Source(path)), midi_events.read_events(Source(path))
        quarter_seconds = _median_quarter_seconds(score)
        times = midi.events[:, midi_events.TICK] * quarter_seconds / midi.ticks_a_quarter
        early = zip(times[times < seconds].tolist(), midi.events[times < seconds].tolist(), strict=True)
        events = [_TimedMessage(time, _message(*event[midi_events.KIND :])) for time, event in early]
        events.sort(key=lambda event: event.time)
        if not any(event.message.type == "note_on" for event in events):
            raise InputError(f"{path}: has no note in its first {seconds:g} s")
        return cls(path, score, events, quarter_seconds, events[-1].time)

    def written_seconds(self, seconds: Doubles) -> Doubles:
        """Convert seconds by the file's tempo map to seconds at the one tempo."""
        return np.interp(seconds, self.score.tempo_seconds, self.score.tempo_quarters) * self.quarter_seconds

    @property
    def onsets(self) -> Doubles:
        return np.unique(
            [time for time, message in self.events if message.type == "note_on" and message.velocity]
        )

    def transposed(self, semitones: int) -> "MidiExcerpt":
        def moved(message: Any) -> Any:
            if not message.type.startswith("note") or message.channel == DRUM_CHANNEL:
                return message
            return message.copy(note=min(_HIGHEST_PITCH, max(0, message.note + semitones)))

        return replace(self, events=[_TimedMessage(time, moved(message)) for time, message in self.events])

    def write(self, path: Path, curve: TempoCurve | None = None, program: int | None = None) -> Path:
        """Write a score with its meter or, with a curve, a performance. ``program`` plays all its parts."""
        events = self._events_to_write(with_meter=curve is None, program=program)
        times = np.array([event.time for event in events])
        quarter_seconds = _PERFORMANCE_QUARTER_SECONDS if curve else self.quarter_seconds
        ticks = np.rint((curve.played(times) if curve else times) / quarter_seconds * _TICKS_A_QUARTER)
        deltas = np.diff(ticks.astype(np.int64), prepend=0).tolist()
        track = [mido.MetaMessage("set_tempo", tempo=round(1e6 * quarter_seconds))]
        track += [event.message.copy(time=delta) for delta, event in zip(deltas, events, strict=True)]
        mido.MidiFile(ticks_per_beat=_TICKS_A_QUARTER, tracks=[mido.MidiTrack(track)]).save(path)
        return path

    def _events_to_write(self, with_meter: bool, program: int | None) -> list[_TimedMessage]:
        if program is None:
            events = [
                event
                for event in self.events
                if not event.message.is_meta or (with_meter and event.message.type == "time_signature")
            ]
        else:
            events = [
                _TimedMessage(0.0, mido.Message("program_change", channel=channel, program=program))
                for channel in _CHANNELS
                if channel != DRUM_CHANNEL
            ]
            events += [event for event in self.events if event.message.type.startswith("note")]
        endings = (
            mido.Message("control_change", channel=channel, control=ALL_NOTES_OFF) for channel in _CHANNELS
        )
        return events + [_TimedMessage(self.seconds, message) for message in endings]


def _median_quarter_seconds(score: Score) -> float:
    """The length of a quarter note, such that half of the score's quarter notes are shorter."""
    seconds, quarters = np.diff(score.tempo_seconds), np.diff(score.tempo_quarters)
    order = np.argsort(seconds / quarters)
    middle = order[np.searchsorted(np.cumsum(quarters[order]), quarters.sum() / 2)]
    return float(seconds[middle] / quarters[middle])


class Renderer:
    """``soundfont`` is a file, "builtin", or None for the system's General MIDI font if there is one."""

    def __init__(self, soundfont: str | None) -> None:
        self._font = soundfont or next((font for font in _SOUNDFONTS if Path(font).is_file()), "builtin")
        if self._font != "builtin" and not (shutil.which("fluidsynth") and Path(self._font).is_file()):
            if soundfont:
                raise InputError(f"{soundfont}: this needs the file, and the fluidsynth program")
            self._font = "builtin"
        name = "the built-in synthesiser" if self._font == "builtin" else Path(self._font).name
        self.note = f"rendered with {name}"

    def render(self, midi: Path, seed: int) -> Path:
        """Write a WAV file beside the MIDI file, with a little hiss."""
        path, score = midi.with_suffix(".wav"), read_midi(Source(midi))
        if self._font == "builtin":
            sound = _with_builtin(score, seed)
        else:
            sound = self._with_fluidsynth(midi, path, score.duration + _RING_OUT_SECONDS)
        sound += np.random.default_rng(seed).normal(0, _HISS_LEVEL * sound.std(), len(sound))
        soundfile.write(path, _PEAK_LEVEL * sound / max(np.abs(sound).max(), 1e-9), synthesis.RATE)
        return path

    def _with_fluidsynth(self, midi: Path, path: Path, seconds: float) -> Array:
        # No MIDI input, no shell, no banner, and no chorus.
        options = ["-niq", "-C0", "-r", str(synthesis.RATE), "-O", "float", "-F", str(path)]
        options += ["-o", "synth.dynamic-sample-loading=1", str(Path(self._font).resolve()), str(midi)]
        if subprocess.run(["fluidsynth", *options], capture_output=True).returncode:
            raise InputError(f"{self._font}: fluidsynth cannot play with it")
        stereo, _ = soundfile.read(path, frames=round(seconds * synthesis.RATE))
        return np.asarray(stereo.mean(axis=1))


def _with_builtin(score: Score, seed: int) -> Array:
    """The seed chooses the instrument. At 60 beats a minute, the synthesiser's beats are seconds."""
    notes = [
        synthesis.Note(start, end - start, pitch, velocity)
        for start, end, pitch, velocity in zip(*score.notes, strict=True)
    ]
    instrument = list(synthesis.INSTRUMENTS)[seed % len(synthesis.INSTRUMENTS)]
    return synthesis.Performance(seed, bpm=60, instrument=instrument, rubato=0).render(notes)
