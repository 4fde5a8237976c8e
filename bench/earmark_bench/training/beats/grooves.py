"""Backing bands in about two hundred styles, from the program MMA (Musical MIDI Accompaniment).

MMA plays a style's patterns over the chords that it is given. The chords, the tempo, the melody and further
parts are made up here. A table of weights gives the odds of a random choice. All were set by hand.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.arrays import Doubles
from earmark_bench.published import debian
from earmark_bench.training.beats.pieces import DRUMS, PITCH, START, Bar, Part, Piece, midi_piece
from earmark_bench.training.transcriber import instruments
from earmark_bench.training.transcriber.composer import Chord, Song, choose, compose, melody

SINGER = -1  # in place of a General MIDI program

_BARS = 48
_BARS_A_GROOVE = 8
_SKIPPED_STYLES = re.compile("metronome.*|none|count|ending|intro|teamtechno|mide")
_SKIPPED_GROOVES = re.compile("intro|end|fill", re.IGNORECASE)

# The first pattern that a style's name matches gives the range of its written beats a minute, and its weight.
_STYLES = {
    r"68ballad|ballad68|arpeggio68|blues68|68swing": (130, 260, 1),
    r"128|slowrock|oldieballad|slowblues": (52, 85, 2),
    r"vienese|fastwaltz|fastjazzwaltz": (150, 194, 0.7),
    r"waltz|34|serenade": (80, 175, 0.8),
    r"hip-?hop|trip": (76, 112, 6),
    r"reggae": (68, 180, 12),
    r"/ska": (110, 190, 4),
    r"mtl|metal|hrk|punk|/thr": (90, 194, 7),
    r"slow|ballad|bald|hymn|lullaby|bolero|ambient|mellow": (58, 100, 1),
    r"dnb": (150, 180, 1),
    r"disco|house|dance|techno|trance|rave|boneym": (106, 142, 1.5),
    r"bluegrass|polka|hillcountry|zydeco|dixie|charleston|quickstep|fast|bebop|showtune": (150, 270, 1),
    r"country|cntry|western": (85, 230, 3),
    r"jazz|swing|bigband|jive|broadway": (95, 220, 1),
    r"16|funk|soul|rnb|r\+b|/rb|fusion|samba|salsa|son": (76, 124, 1.3),
    r"blues|shuffle|boggie": (68, 170, 2),
    r"": (86, 165, 1.3),
}
_DOUBLE_TIME_BPM = (230, 350)  # as in punk and thrash metal

_HALF_BARS_A_CHORD = (
    {1: 1},
    {2: 1},
    {4: 1},
    {1: 2, 2: 5, 4: 2},
    {1: 2, 2: 5, 4: 2},
    {2: 3, 4: 3, 8: 2},
    {4: 1, 8: 2, 16: 2},
)
_LOOP_BARS = {2: 1, 4: 3, 8: 3, 12: 1, _BARS: 2}  # after which the chords repeat
_ROOT_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_MINOR_THIRD = 3
_TRIAD_TONES = 3

_TICKS_A_QUARTER = 12  # sixteenths and triplets both lie on this grid
_KICKS = (35, 36)
_OFF_BEAT_SHARES = (0.0, 0.7)  # the range of the odds with which an added part plays between the beats
_ON_BEAT_SHARES = (0.1, 1.0)
_LOWEST_BASS, _LOWEST_GUITAR, _LOWEST_KEYBOARD = 28, 40, 55
_ADDED_LOUDNESS = 0.3
_HELD_SHARES = (0.5, 0.8, 1, 1)  # of the time to the next stroke
_DOWNBEAT_SHARE = 0.9  # of the downbeats, which an added part strikes
_UNBROKEN_SHARE = 0.15  # of the added parts, which strike every point of their grid
_SKANK_QUARTERS = 0.2  # the length of a chord between the beats
_RIFF_SHARES = {0.0: 2, 0.3: 2, 0.6: 1}  # of the strokes, which leave the chord's root
_RIFF_SEMITONES = (-2, 1, 3, 5, 6, 7)
_GUITAR_SHARE = 0.15  # of the bands that have chords already, which get a distorted guitar too
_OFF_BEAT_CHORD_STYLES = re.compile("reggae|/ska")
_HEAVY_STYLES = re.compile("mtl|metal|hrk|punk|/thr|rock")
_MELODY_MIDDLE = (52, 74)


class Style(NamedTuple):
    name: str  # the folder and the file's stem
    grooves: list[str]


class Bands:
    def __init__(self, data: Path) -> None:
        self._package = debian.unpacked(data, "mma").resolve()
        self._home = self._package / "usr/share/mma"
        self._styles, weights = [], []
        for path in sorted(self._home.glob("lib/*/*.mma")):
            name = f"{path.parent.name}/{path.stem}"
            grooves = re.findall(r"(?im)^\s*DefGroove\s+(\S+)", path.read_text("latin-1"))
            grooves = [groove for groove in grooves if not _SKIPPED_GROOVES.search(groove)]
            if grooves and not _SKIPPED_STYLES.fullmatch(path.stem):
                self._styles.append(Style(name, grooves))
                weights.append(_tempo_range_and_weight(name)[2])
        self._odds = np.array(weights) / sum(weights)

    def piece(self, rng: Generator, double_time: bool = False) -> Piece | None:
        """None for the few styles that MMA refuses. In double time, the snare falls between tapped beats."""
        odds = self._odds * [not double_time or bool(_HEAVY_STYLES.search(s.name)) for s in self._styles]
        style = self._styles[rng.choice(len(self._styles), p=odds / odds.sum())]
        chords = _progression(rng)
        if (played := self._played(style, chords, rng)) is None:
            return None
        parts, quarters = played
        song = Song(
            _BARS * quarters,
            chords.scale,
            [c._replace(beat=c.beat * quarters, beats=c.beats * quarters) for c in chords.chords],
        )
        slowest, fastest = _DOUBLE_TIME_BPM if double_time else _tempo_range_and_weight(style.name)[:2]
        tempo = float(np.exp(rng.uniform(np.log(slowest), np.log(fastest))))
        bars = [Bar(number * quarters, quarters, quarters, tempo) for number in range(_BARS + 1)]
        return Piece(parts + _Arranger(style.name, parts, song, quarters, rng).added_parts(), bars)

    def _played(self, style: Style, chords: Song, rng: Generator) -> tuple[list[Part], int] | None:
        """The parts, and the quarter notes in a bar."""
        lines = [f"RndSeed {rng.integers(1 << 30)}", f"Use {style.name}"]
        for bar in range(_BARS):
            if bar % _BARS_A_GROOVE == 0:
                lines.append(f"Groove {rng.choice(style.grooves)}")
            first, second = (_chord_name(chords.chord_at(bar + half)) for half in (0, 0.5))
            lines.append(f"{first} / {second}" if first != second else first)
        lines.append("Print $_Time")
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "song.mma").write_text("\n".join(lines) + "\n")
            command = [sys.executable, str(self._package / "usr/bin/mma"), "-w", "song.mma"]
            environment = os.environ | {"MMA_HOME": str(self._home)}
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode or not (found := re.search(r"(?m)^(\d)(\.0)?$", done.stdout)):
                return None
            parts, quarters = midi_piece(Path(folder, "song.mid")).parts, int(found[1])
        last_start = max((part.notes[:, START].max() for part in parts), default=0)
        has_one_meter = _BARS - 1.5 < last_start / quarters < _BARS + 0.1
        return (parts, quarters) if has_one_meter else None


def _tempo_range_and_weight(name: str) -> tuple[float, float, float]:
    return next(entry for pattern, entry in _STYLES.items() if re.search(pattern, name.lower()))


def _progression(rng: Generator) -> Song:
    """A song whose times count bars. Its chords change on bars and half bars."""
    drawn = compose(8 * _BARS, rng)
    lengths, loop_bars = _HALF_BARS_A_CHORD[rng.integers(len(_HALF_BARS_A_CHORD))], choose(_LOOP_BARS, rng)
    loop, bar = list[Chord](), 0.0
    while bar < loop_bars:
        bars = 0.5 if bar % 1 else choose(lengths, rng) / 2
        loop.append(drawn.chords[rng.integers(len(drawn.chords))]._replace(beat=bar, beats=bars))
        bar += bars
    chords = [c._replace(beat=first + c.beat) for first in range(0, _BARS, loop_bars) for c in loop]
    return Song(_BARS, drawn.scale, chords)


def _chord_name(chord: Chord) -> str:
    root, third, *_ = chord.tones
    is_minor, has_seventh = (third - root) % 12 == _MINOR_THIRD, len(chord.tones) > _TRIAD_TONES
    return _ROOT_NAMES[root] + "m" * is_minor + "7" * has_seventh


class _Arranger:
    """Adds a melody and, where the style has only drums, a bass and chords, all in the style's swing."""

    def __init__(self, style: str, parts: list[Part], song: Song, quarters: int, rng: Generator) -> None:
        self._style, self._song, self._quarters, self._rng = style, song, quarters, rng
        self._has_chords = any(part.program != DRUMS for part in parts)
        starts = np.concatenate([part.notes[:, START] for part in parts])
        ticks = np.rint(starts * _TICKS_A_QUARTER) % _TICKS_A_QUARTER

        def notes_at(quarters: float) -> int:
            return int(np.count_nonzero(ticks == round(quarters * _TICKS_A_QUARTER)))

        self._off_beat = max(1 / 2, 2 / 3, key=notes_at)
        self._has_sixteenths = notes_at(1 / 4) + notes_at(3 / 4) > notes_at(1 / 2) / 3
        drums = np.concatenate([np.zeros((0, 4)), *(part.notes for part in parts if part.program == DRUMS)])
        self._kicks = np.unique(drums[np.isin(drums[:, PITCH], _KICKS), START])

    def added_parts(self) -> list[Part]:
        rng, is_heavy = self._rng, bool(_HEAVY_STYLES.search(self._style))
        parts = [self._melody()]
        if not self._has_chords:
            strokes = self._kicks if len(self._kicks) and rng.integers(2) else self._strokes()
            parts.append(self._riff(strokes, instruments.BASSES, _LOWEST_BASS, (0,)))
            if not is_heavy or rng.integers(2):
                parts.append(self._chords())
        if rng.random() < _GUITAR_SHARE or (is_heavy and (not self._has_chords or rng.integers(2))):
            parts.append(self._riff(self._strokes(), instruments.GUITARS[-2:], _LOWEST_GUITAR, (0, 7, 12)))
        return [part for part in parts if len(part.notes)]

    def _strokes(self) -> Doubles:
        """A rhythm that repeats every bar or every second one, and mostly strikes the downbeat."""
        rng, length = self._rng, self._quarters * int(self._rng.integers(1, 3))
        between = [0.25, 0.5, 0.75] if self._has_sixteenths and rng.integers(2) else [self._off_beat]
        grid = np.add.outer(np.arange(length), [0, *between]).ravel()
        odds = np.where(grid % 1, rng.uniform(*_OFF_BEAT_SHARES), rng.uniform(*_ON_BEAT_SHARES))
        odds[grid % self._quarters == 0] = _DOWNBEAT_SHARE
        pattern = grid if rng.random() < _UNBROKEN_SHARE else grid[rng.random(len(grid)) < odds]
        return np.ravel(np.add.outer(np.arange(0, self._song.beats, length), pattern))

    def _lengths(self, strokes: Doubles) -> Doubles:
        return np.asarray(np.diff(strokes, append=self._song.beats) * self._rng.choice(_HELD_SHARES))

    def _riff(
        self, strokes: Doubles, programs: tuple[int, ...], lowest: int, intervals: tuple[int, ...]
    ) -> Part:
        rng, share = self._rng, choose(_RIFF_SHARES, self._rng)
        turns = rng.choice(_RIFF_SEMITONES, 8 * self._quarters) * (rng.random(8 * self._quarters) < share)
        turns[0] = 0
        notes = []
        for start, length in zip(strokes, self._lengths(strokes), strict=True):
            root = self._song.chord_at(abs(start) + 0.05).tones[0] + turns[round(4 * start) % len(turns)]
            notes += [(start, length, lowest + (root - lowest) % 12 + i, _ADDED_LOUDNESS) for i in intervals]
        return Part(int(rng.choice(programs)), np.array(notes))

    def _chords(self) -> Part:
        rng, strokes = self._rng, self._strokes()
        lengths = self._lengths(strokes)
        if _OFF_BEAT_CHORD_STYLES.search(self._style):
            first, step = (1, 2) if "reggae" in self._style and rng.integers(2) else (self._off_beat, 1)
            strokes = np.arange(first, self._song.beats, step)
            lengths = np.full(len(strokes), _SKANK_QUARTERS)
        notes = [
            (start, length, _LOWEST_KEYBOARD + (tone - _LOWEST_KEYBOARD) % 12, _ADDED_LOUDNESS)
            for start, length in zip(strokes, lengths, strict=True)
            for tone in self._song.chord_at(start).tones
        ]
        programs = instruments.PIANOS + instruments.GUITARS + instruments.SUSTAINED
        return Part(int(rng.choice(programs)), np.array(notes))

    def _melody(self) -> Part:
        notes = np.array(melody(self._song, int(self._rng.integers(*_MELODY_MIDDLE)), self._rng)).reshape(
            -1, 4
        )
        whole, half = np.divmod(np.floor(2 * notes[:, START]), 2)
        notes[:, START] = whole + half * self._off_beat
        return Part(SINGER, notes[np.unique(notes[:, START], return_index=True)[1]])
