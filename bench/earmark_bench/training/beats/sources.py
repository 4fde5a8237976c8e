"""The clips of each kind of training data. A kind is made once, into the data folder, and read from there."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from earmark import InputError
from earmark.arrays import Array
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.data import rooms, synthesis
from earmark_bench.published import debian
from earmark_bench.training import corpus
from earmark_bench.training.beats import modules
from earmark_bench.training.beats.clips import Clip, bands_of
from earmark_bench.training.beats.grooves import Bands
from earmark_bench.training.beats.musicxml import score_piece
from earmark_bench.training.beats.performer import ALL_CASTS, CLIP_SECONDS, PIANO_CAST, RUBATO, STEADY, Take
from earmark_bench.training.beats.pieces import Piece, midi_piece
from earmark_bench.training.transcriber.instruments import Orchestra

_MIDI_PACKAGES = ("freedink-data", "planetblupi-music-midi", "simutrans-data")
_MODULE_PACKAGES = (
    "biniax2-data", "bomberclone-data", "circuslinux-data", "flobopuyo", "freedroid-data", "gl-117-data",
    "heroes-sound-tracks", "ironseed-data", "madbomber-data", "njam-data", "pekka-kana-2-data", "pingus-data",
    "rafkill-data", "ri-li-data", "tecnoballz-data", "vodovod",
)  # fmt: skip
_TAKES_A_SCORE = {"Lieder": 1, "StringQuartets": 9}  # by the clone that holds it
_PIANO_TAKES_A_SCORE = {"StringQuartets": 12}

_BANDS = 900
_FAST_BANDS = 130
_BLOCK_CHORD_PIECES = 90
_BLOCK_CHORD_BPM = (85, 150)
_TAKES_A_BAND = 3
_TAKES_A_MIDI_FILE = 6
_MIN_ON_GRID_SHARE = 0.7  # of a MIDI file's notes; with fewer, it was played in without a metronome
_GRID_TOLERANCE_TWELFTHS = 0.25  # of a quarter note
_TEMPO_DEVIATION = 0.1  # of the logarithm of a performance's tempo from the written one
_CLIPS_WITHOUT_MUSIC = 240
_METRONOME_BPM = (48, 200)


def kept(data: Path, name: str, make: Callable[[], Iterator[Clip]]) -> list[Clip]:
    if not (path := data / "beat-clips" / f"{name}.pickle").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        (draft := path.with_suffix(".draft")).write_bytes(pickle.dumps(list(make())))
        draft.rename(path)
    clips: list[Clip] = pickle.loads(path.read_bytes())
    return clips


def _at_another_tempo(piece: Piece, rng: Generator) -> Piece:
    ratio = float(np.exp(rng.normal(0, _TEMPO_DEVIATION)))
    bars = [bar._replace(quarters_a_minute=ratio * bar.quarters_a_minute) for bar in piece.bars]
    return piece._replace(bars=bars)


def _played_by_bands(data: Path, count: int, double_time: bool, rng: Generator) -> Iterator[Clip]:
    orchestra, styles = Orchestra(data), Bands(data)
    for piece in filter(None, (styles.piece(rng, double_time) for _ in range(count))):
        takes = (Take(_at_another_tempo(piece, rng), STEADY, orchestra, rng) for _ in range(_TAKES_A_BAND))
        yield from (take.by_a_band() for take in takes if take.is_full)


def bands(data: Path) -> Iterator[Clip]:
    return _played_by_bands(data, _BANDS, False, np.random.default_rng(1))


def fast_bands(data: Path) -> Iterator[Clip]:
    return _played_by_bands(data, _FAST_BANDS, True, np.random.default_rng(8))


def block_chords(data: Path) -> Iterator[Clip]:
    """A tune over a chord on every beat. In the scores, such chords mostly fall on half beats."""
    rng = np.random.default_rng(9)
    for seed in range(corpus.FIRST_PIECE_SEED, corpus.FIRST_PIECE_SEED + _BLOCK_CHORD_PIECES):
        instrument = str(rng.choice(list(synthesis.INSTRUMENTS)))
        performance = synthesis.Performance(seed, rng.uniform(*_BLOCK_CHORD_BPM), instrument)
        samples = soxr.resample(
            performance.render(synthesis.compose(seed, "AB")), synthesis.RATE, SAMPLE_RATE
        )
        beats = np.arange(2 * synthesis.BEATS_PER_SECTION, dtype=np.float64)
        yield Clip(bands_of(samples), performance.seconds_at(beats), beats % 4 == 0)


def midi_files(data: Path) -> Iterator[Clip]:
    orchestra, rng = Orchestra(data), np.random.default_rng(2)
    for path in (p for name in _MIDI_PACKAGES for p in sorted(debian.unpacked(data, name).rglob("*.mid"))):
        piece = midi_piece(path)
        twelfths = 12 * np.concatenate([part.notes[:, 0] for part in piece.parts])
        if np.mean(abs(twelfths - twelfths.round()) < _GRID_TOLERANCE_TWELFTHS) >= _MIN_ON_GRID_SHARE:
            pieces = (_at_another_tempo(piece, rng) for _ in range(_TAKES_A_MIDI_FILE))
            takes = (Take(played, STEADY, orchestra, rng) for played in pieces)
            yield from (take.by_a_band() for take in takes if take.is_full)


def _takes_of_scores(data: Path, counts: Mapping[str, int], rng: Generator) -> Iterator[Take]:
    orchestra = Orchestra(data)
    for clone, count in counts.items():
        if not (paths := sorted((data / clone).rglob("*.mxl"))):
            raise InputError(f"{data / clone}: has no scores; clone github.com/OpenScore/{clone} there")
        for piece in map(score_piece, paths):
            piece = piece._replace(bars=[bar for bar in piece.bars if bar.quarters_a_minute])
            if len(piece.bars) > 1:
                takes = (Take(_at_another_tempo(piece, rng), RUBATO, orchestra, rng) for _ in range(count))
                yield from (take for take in takes if take.is_full)


def scores(data: Path) -> Iterator[Clip]:
    takes = _takes_of_scores(data, _TAKES_A_SCORE, np.random.default_rng(3))
    return (take.by_classical_players(ALL_CASTS) for take in takes)


def piano(data: Path) -> Iterator[Clip]:
    """String quartets on the piano, since few songs are as quick and dense as piano music."""
    takes = _takes_of_scores(data, _PIANO_TAKES_A_SCORE, np.random.default_rng(7))
    return (take.by_classical_players(PIANO_CAST) for take in takes)


def tracker_modules(data: Path) -> Iterator[Clip]:
    paths = (path for name in _MODULE_PACKAGES for path in sorted(debian.unpacked(data, name).rglob("*")))
    wanted = (path for path in paths if path.suffix.lower() in modules.SUFFIXES and path.is_file())
    return filter(None, map(modules.module_clip, wanted))


def speech(data: Path) -> Iterator[Clip]:
    """One person or a crowd."""
    talker, rng, length = corpus.Speech(data), np.random.default_rng(4), CLIP_SECONDS * SAMPLE_RATE
    for number in range(_CLIPS_WITHOUT_MUSIC):
        sound = talker(length, rng) if number % 4 else rooms.babble(length, SAMPLE_RATE, talker, rng)
        yield Clip(bands_of(sound), np.zeros(0), None)


def drones(data: Path) -> Iterator[Clip]:
    """Noise, held tones, or both."""
    rng, length = np.random.default_rng(5), CLIP_SECONDS * SAMPLE_RATE
    radians_a_hertz = 2 * np.pi * np.arange(length) / SAMPLE_RATE
    for number in range(_CLIPS_WITHOUT_MUSIC):
        sound: Array = rooms.through_loudspeaker(rng.standard_normal(length), SAMPLE_RATE, rng)
        if number % 2:
            tones = np.geomspace(50, 3000, 1000)[rng.integers(1000, size=rng.integers(1, 9))]
            sound = sound * 10 ** rng.uniform(-6, 0) + sum(np.sin(hertz * radians_a_hertz) for hertz in tones)
        yield Clip(bands_of(sound), np.zeros(0), None)


def metronomes(data: Path) -> Iterator[Clip]:
    """Even strokes, each of which is a beat. Their bars are drawn at random, since none can be heard."""
    rng, length = np.random.default_rng(6), CLIP_SECONDS * SAMPLE_RATE
    seconds = np.arange(SAMPLE_RATE // 4) / SAMPLE_RATE
    for _ in range(_CLIPS_WITHOUT_MUSIC):
        beats = np.cumsum(60 / rng.uniform(*_METRONOME_BPM) * np.ones(2 * _METRONOME_BPM[1])) - 1
        tone = np.sin(2 * np.pi * 10 ** rng.uniform(1.8, 3.4) * seconds)
        stroke = tone + 10 ** rng.uniform(-3, 1) * rng.standard_normal(len(seconds))
        stroke *= np.exp(-seconds * rng.uniform(15, 200))
        sound = rng.normal(0, 10 ** rng.uniform(-5, -2), length + len(stroke))
        for first in np.rint(beats[(beats >= 0) & (beats < CLIP_SECONDS)] * SAMPLE_RATE).astype(int):
            sound[first : first + len(stroke)] += stroke
        yield Clip(bands_of(sound[:length]), beats, rng.integers(4, size=len(beats)) == 0)


_MUSIC = (bands, fast_bands, block_chords, midi_files, scores, piano, tracker_modules)
MAKERS = {make.__name__: make for make in (*_MUSIC, speech, drones, metronomes)}
