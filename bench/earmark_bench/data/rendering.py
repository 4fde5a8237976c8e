"""MIDI files played to a known tempo curve, through FluidSynth or the built-in synthesiser."""

import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mido
import numpy as np
import soundfile

from earmark import InputError
from earmark.arrays import Doubles
from earmark.io import midi_events
from earmark.io.midi import Score, read_midi
from earmark.io.source import Source
from earmark_bench.data import synthesis

_SOUNDFONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/soundfonts/default.sf2")
_TICKS_A_SECOND = 1920
_DRUM_CHANNEL = 9
_GRID_SECONDS = 0.01
_HISS = 10 ** (-30 / 20)


@dataclass(frozen=True)
class TempoCurve:
    """The tempo as a ratio to the written one: straight between ``knots``, which are written seconds."""

    knots: Doubles
    ratios: Doubles

    @classmethod
    def steady(cls, ratio: float) -> "TempoCurve":
        return cls(np.zeros(1), np.array([ratio]))

    def at(self, written: Doubles) -> Doubles:
        return np.asarray(np.interp(written, self.knots, self.ratios))

    def played(self, written: Doubles) -> Doubles:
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
    has_value = kind not in (midi_events.PROGRAM_CHANGE, midi_events.CHANNEL_PRESSURE)
    return mido.Message.from_bytes([kind | channel % 16, number, value][: 2 + has_value])


@dataclass(frozen=True)
class Piece:
    """The opening of a MIDI file, at the one tempo that it has for the longest."""

    path: str
    score: Score
    events: list[tuple[float, Any]]  # written seconds, and messages
    quarter: float  # seconds
    seconds: float

    @classmethod
    def of(cls, path: str, seconds: float) -> "Piece":
        score = read_midi(Source(path))
        lengths, quarters = np.diff(score.tempo_seconds), np.diff(score.tempo_quarters)
        order = np.argsort(lengths / quarters)
        middle = order[np.searchsorted(np.cumsum(quarters[order]), quarters.sum() / 2)]
        quarter, midi = float(lengths[middle] / quarters[middle]), midi_events.read_events(Source(path))
        times = midi.events[:, midi_events.TICK] * quarter / midi.ticks_a_quarter
        early = zip(times[times < seconds].tolist(), midi.events[times < seconds].tolist(), strict=True)
        events = [(time, _message(*event[midi_events.KIND :])) for time, event in early]
        events.sort(key=lambda event: event[0])
        if not any(message.type == "note_on" for _, message in events):
            raise InputError(f"{path}: has no note in its first {seconds:g} s")
        return cls(path, score, events, quarter, events[-1][0])

    def steady(self, seconds: Doubles) -> Doubles:
        """From the file's own seconds to those at the one tempo."""
        return np.interp(seconds, self.score.tempo_seconds, self.score.tempo_quarters) * self.quarter

    @property
    def onsets(self) -> Doubles:
        return np.unique([time for time, own in self.events if own.type == "note_on" and own.velocity])

    def moved(self, semitones: int) -> "Piece":
        def up(message: Any) -> Any:
            pitched = message.type.startswith("note") and message.channel != _DRUM_CHANNEL
            return message.copy(note=min(127, max(0, message.note + semitones))) if pitched else message

        return replace(self, events=[(time, up(message)) for time, message in self.events])

    def write(self, path: Path, curve: TempoCurve | None = None, program: int | None = None) -> Path:
        """As a score with its meter or, with a curve, as a performance, perhaps on another instrument."""
        kept = [(t, m) for t, m in self.events if not m.is_meta or (m.type == "time_signature" and not curve)]
        if program is not None:
            channels = [own for own in range(16) if own != _DRUM_CHANNEL]
            chosen = [(0.0, mido.Message("program_change", channel=c, program=program)) for c in channels]
            kept = chosen + [(time, own) for time, own in kept if own.type.startswith("note")]
        kept += [(self.seconds, mido.Message("control_change", channel=c, control=123)) for c in range(16)]
        times = np.array([time for time, _ in kept])
        quarter = 0.5 if curve else self.quarter
        ticks = np.rint((curve.played(times) if curve else times) / quarter * _TICKS_A_SECOND / 2)
        gaps = np.diff(ticks.astype(np.int64), prepend=0).tolist()
        track = [mido.MetaMessage("set_tempo", tempo=round(1e6 * quarter))]
        track += [message.copy(time=gap) for gap, (_, message) in zip(gaps, kept, strict=True)]
        mido.MidiFile(ticks_per_beat=_TICKS_A_SECOND // 2, tracks=[mido.MidiTrack(track)]).save(path)
        return path


class Renderer:
    """``soundfont`` is a file, "builtin", or None for the system's General MIDI font if there is one."""

    def __init__(self, soundfont: str | None) -> None:
        self._font = soundfont or next((font for font in _SOUNDFONTS if Path(font).is_file()), "builtin")
        if self._font != "builtin" and not (shutil.which("fluidsynth") and Path(self._font).is_file()):
            if soundfont:
                raise InputError(f"{soundfont}: this needs the file, and the fluidsynth program")
            self._font = "builtin"
        own = self._font == "builtin"
        self.note = f"rendered with {'the built-in synthesiser' if own else Path(self._font).name}"

    def render(self, midi: Path, seed: int) -> Path:
        """Beside the MIDI file, with hiss 30 dB down."""
        path, score = midi.with_suffix(".wav"), read_midi(Source(midi))
        if self._font == "builtin":
            notes = [
                synthesis.Note(a, b - a, pitch, loud) for a, b, pitch, loud in zip(*score.notes, strict=True)
            ]
            name = list(synthesis.INSTRUMENTS)[seed % len(synthesis.INSTRUMENTS)]
            sound = synthesis.Performance(seed, 60, name, rubato=0).render(notes)
        else:
            options = ["-niq", "-C0", "-r", str(synthesis.RATE), "-O", "float", "-F", str(path)]
            options += ["-o", "synth.dynamic-sample-loading=1", str(Path(self._font).resolve()), str(midi)]
            if subprocess.run(["fluidsynth", *options], capture_output=True).returncode:
                raise InputError(f"{self._font}: fluidsynth cannot play with it")
            sound = soundfile.read(path, round((score.duration + 2) * synthesis.RATE))[0].mean(axis=1)
        sound += np.random.default_rng(seed).normal(0, _HISS * sound.std(), len(sound))
        soundfile.write(path, 0.8 * sound / max(np.abs(sound).max(), 1e-9), synthesis.RATE)
        return path
