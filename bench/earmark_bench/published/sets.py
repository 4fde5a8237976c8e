"""The sets that the figures are measured on, each made once from the public data in one folder."""

import csv
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import filterfalse
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile

from earmark import InputError
from earmark.analysis.alignment.bars import score_beats
from earmark.arrays import Array, Doubles, Floats
from earmark.io.audio import read_mono
from earmark.io.labels import read_labels
from earmark.io.source import Source
from earmark_bench.data import degradations
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.rendering import MidiExcerpt, Program, Renderer, TempoCurve
from earmark_bench.published import (
    asap,
    billboard,
    covers80,
    debian,
    essen,
    gtzan,
    microphone,
    mir_qbsh,
    pop909,
    tunes,
)
from earmark_bench.published.drafts import drafted

_Item = TypeVar("_Item")

# How many of each are taken.
_ASAP_WORKS = 36
_ALIGNED_WORKS = 6
_BAND_SCORES = 10
_POP_SONGS = 40
_FEW_POP_SONGS = 14
_SUNG_PHRASES = 13
_FOLK_SONGS = 2000

_EXCERPT_SECONDS = 90.0
_BAND_SECONDS = 30
_SONG_SECONDS = 300
_POP_PROGRAMS = (None, Program.GUITAR, Program.ELECTRIC_PIANO)  # in turn; None keeps the file's own

_ARRANGEMENT_SEMITONES = range(-5, 7)
_ARRANGEMENT_TEMPO_OCTAVES = 0.4  # up or down

_STANZAS = 6
_MIN_PHRASE_SECONDS = 8
_MAX_PHRASE_SECONDS = 40
_SUNG_LEVEL = 0.1  # of the peak; a phrase is trimmed to the part that exceeds it
_STANZA_DRIFT_SEMITONES = (-0.3, 0.7)  # from one to the next. Each pair is the range of a uniform draw.
_STANZA_TEMPO_RATIO = (0.85, 1.15)
_BREATH_SECONDS = (0.3, 1)
_STANZA_SNR_DB = 15
_PEAK_LEVEL = 0.8  # of full scale


def _evenly_spaced(items: Sequence[_Item], count: int) -> list[_Item]:
    """Up to ``count`` items, from the first to the last."""
    if not items:
        return []
    return [items[index] for index in np.unique(np.linspace(0, len(items) - 1, count).round().astype(int))]


def _link(link: Path, target: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(target.resolve())


def _render(excerpt: MidiExcerpt, out: Path, program: int | None = None, tempo_ratio: float = 1.0) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    midi = excerpt.write(out.with_suffix(".mid"), TempoCurve.steady(tempo_ratio), program)
    Renderer(None).render(midi, seed=0)
    midi.unlink()


class Sets:
    """``sets[name]`` is the folder that the method of that name has filled."""

    def __init__(self, data: Path, folder: Path) -> None:
        self._data, self._folder = data.resolve(), folder.resolve()

    def __getitem__(self, name: str) -> Path:
        if not (done := self._folder / name).is_dir():
            fill: Callable[[Path], None] = getattr(self, name)
            with drafted(done) as draft:
                fill(draft)
        return done

    def _cloned(self, name: str) -> Path:
        if not (folder := self._data / name).is_dir():
            raise InputError(f"{folder}: is missing; docs/benchmarks.md says where to get it")
        return folder

    def music(self, out: Path) -> None:
        """Real recordings to index."""
        for name, path in debian.tracks(self._data, debian.KNOWN):
            _link(out / name, path)

    def unknown(self, out: Path) -> None:
        """Real recordings that are never indexed."""
        for name, path in debian.tracks(self._data, debian.UNKNOWN):
            _link(out / name, path)

    def microphone(self, out: Path) -> None:
        """Real recordings to index, and a table of noisy queries that were recorded from them."""
        clone = self._cloned("audio-fingerprinting")
        for path in microphone.references(clone):
            _link(out / "references" / path.name, path)
        with (out / "queries.csv").open("w", newline="", encoding="utf-8") as file:
            rows = [
                (path, f"{stem}.wav", stem.split(".")[0]) for path, stem in microphone.held_out_queries(clone)
            ]
            csv.writer(file).writerows([("query", "reference", "condition"), *rows])

    def covers(self, out: Path) -> None:
        """Real pop songs, in a folder for each work."""
        self._covers(out, lambda _: True)

    def covers_tuning(self, out: Path) -> None:
        """The half of those works on which settings and thresholds were chosen."""
        self._covers(out, lambda song: not covers80.is_held_out(song))

    def covers_held_out(self, out: Path) -> None:
        """The other half."""
        self._covers(out, covers80.is_held_out)

    def _covers(self, out: Path, is_wanted: Callable[[Path], bool]) -> None:
        for song in filter(is_wanted, covers80.songs(self._cloned("Version-Identification-System"))):
            _link(out / song.parent.name / song.name, song)

    def genres_tuning(self, out: Path) -> None:
        """Real clips of ten genres, with their beats, downbeats and keys: the half that chose thresholds."""
        clips = gtzan.genre_clips(self._cloned(gtzan.GENRES_CLONE))
        self._labelled_gtzan(out, filterfalse(gtzan.is_held_out, clips))

    def genres_held_out(self, out: Path) -> None:
        """The other half."""
        self._labelled_gtzan(
            out, filter(gtzan.is_held_out, gtzan.genre_clips(self._cloned(gtzan.GENRES_CLONE)))
        )

    def clips(self, out: Path) -> None:
        """More real clips with beats, some with downbeats and keys. All were used in development."""
        pop_and_classical = microphone.references(self._cloned("audio-fingerprinting"))
        self._labelled_gtzan(out, filter(gtzan.is_beyond_genres, pop_and_classical))
        for number, clip in enumerate(gtzan.cup_clips(self._cloned(gtzan.CUP_CLONE))):
            name = f"cup.{number:05d}"  # as GTZAN names a genre, so that they get a figure of their own
            _link(out / f"{name}.wav", clip)
            _link(out / f"{name}.beats", clip.with_suffix(".txt"))

    def _labelled_gtzan(self, out: Path, clips: Iterable[Path]) -> None:
        for clip in clips:
            _link(out / clip.name, clip)
            if (beats := gtzan.beats_of(clip, self._cloned(gtzan.BEATS_CLONE))).is_file():
                _link(out / f"{clip.stem}.beats", beats)
            if key := gtzan.key_of(clip, self._cloned(gtzan.KEYS_CLONE)):
                (out / f"{clip.stem}.key").write_text(key)

    def billboard_held_out(self, out: Path) -> None:
        """Chroma files of real pop songs that no model was trained on, with their chords, form and tonic."""
        folder = billboard.prepared(self._data)
        for song, tonic in billboard.held_out_tonics(folder).items():
            for name in f"{song}.npz", f"{song}.chords", f"{song}.form":
                _link(out / name, folder / name)
            (out / f"{song}.key").write_text(tonic)

    def grown(self, _: Path) -> None:
        """Empty: 'bench scale' keeps its collections here."""

    def song(self, out: Path) -> None:
        """The track that is nearest to five minutes."""
        path = min(
            self["music"].iterdir(), key=lambda track: abs(soundfile.info(track).duration - _SONG_SECONDS)
        )
        _link(out / path.name, path)

    def recordings(self, out: Path) -> None:
        """Chroma files of real performances. The first two words of a file's name are its work."""
        for path in sorted(self._cloned("music_indexing/data/features_cens").glob("*.npz")):
            (folder := out / "_".join(path.name.split("_")[:2])).mkdir(exist_ok=True)
            with np.load(path) as arrays:
                np.savez(folder / path.name, chroma=arrays["f_chroma"], times=arrays["f_chroma_ax_time"])

    @cached_property
    def _asap(self) -> list[tuple[str, list[asap.Opening]]]:
        """Each work's name, with the openings of its score and then of its performances."""
        works = _evenly_spaced(list(asap.works(self._cloned("asap-dataset"))), _ASAP_WORKS)
        return [(name, asap.openings(beats, _EXCERPT_SECONDS)) for name, beats in works]

    def performances(self, out: Path) -> None:
        """Three pianists for each work, with their beats. The third is rendered on strings."""
        for name, (_score, *played) in self._asap:
            for number, program in enumerate((None, None, Program.STRINGS)):
                _render(played[number].excerpt, out / name / f"{number}.wav", program)
                np.savetxt(out / name / f"{number}.beats", played[number].beats, "%.3f")

    def arrangements(self, out: Path) -> None:
        """Each work on the piano, and in another key and tempo on an organ and on a guitar."""
        rng = np.random.default_rng(0)
        for name, (_score, *played) in self._asap:
            _link(out / name / "0.wav", self["performances"] / name / "0.wav")
            for number, program in (1, Program.ORGAN), (3, Program.GUITAR):
                semitones = int(rng.integers(_ARRANGEMENT_SEMITONES.start, _ARRANGEMENT_SEMITONES.stop))
                tempo_ratio = 2 ** rng.uniform(-_ARRANGEMENT_TEMPO_OCTAVES, _ARRANGEMENT_TEMPO_OCTAVES)
                excerpt = played[number].excerpt.transposed(semitones)
                _render(excerpt, out / name / f"{number}.wav", program, tempo_ratio)
            # The guitar's also gets another form.
            samples, rate = soundfile.read(out / name / "3.wav")
            _first, second, third, fourth = np.array_split(samples, 4)
            soundfile.write(out / name / "3.wav", np.concatenate([fourth, third, second]), rate)

    def scores(self, out: Path) -> None:
        """MIDI files of piano music and of bands."""
        for name, (score, *_) in self._asap:
            _link(out / f"{name}.mid", Path(score.excerpt.path))
        for path in _evenly_spaced(self._band_music(), _BAND_SCORES):
            _link(out / path.name, path)

    def aligned(self, out: Path) -> None:
        """The performances of a few works, with their scores."""
        for name, (score, *_) in _evenly_spaced(self._asap, _ALIGNED_WORKS):
            for path in (self["performances"] / name).iterdir():
                _link(out / name / path.name, path)
            score.excerpt.write(out / name / "score.mid")
            np.savetxt(out / name / "score.beats", score.beats, "%.3f")

    def pianists(self, out: Path) -> None:
        """The first performance of each work, with its beats."""
        for path in self["performances"].glob("*/0.*"):
            _link(out / f"{path.parent.name}{path.suffix}", path)

    def works(self, out: Path) -> None:
        """The rendered performances and the real ones together."""
        for path in *self["performances"].glob("*/*.wav"), *self["recordings"].glob("*/*.npz"):
            _link(out / path.parent.name / path.name, path)

    def _band_music(self) -> list[Path]:
        return sorted(debian.unpacked(self._data, "openttd-openmsx").rglob("*.mid"))

    def bands(self, out: Path) -> None:
        """Rendered music with drums, and its beats."""
        for path in self._band_music():
            excerpt = MidiExcerpt.of(str(path), _BAND_SECONDS)
            _render(excerpt, out / f"{path.stem}.wav")
            beats = excerpt.written_seconds(np.array([beat.time for beat in score_beats(excerpt.score)]))
            np.savetxt(out / f"{path.stem}.beats", beats[beats < excerpt.seconds], "%.3f")

    def pop_scores(self, out: Path) -> None:
        """MIDI files of pop songs, with their chords."""
        files = sorted(self._cloned("POP909-CL-Dataset/POP909_processed").glob("*.mid"))
        for path in _evenly_spaced(files, _POP_SONGS):
            _write_labels(out / f"{path.stem}.lab", *pop909.split_chords(path, out / path.name))

    def pop(self, out: Path) -> None:
        """The openings of those songs, rendered, with their chords."""
        for number, path in enumerate(sorted(self["pop_scores"].glob("*.mid"))):
            excerpt = MidiExcerpt.of(str(path), _EXCERPT_SECONDS)
            _render(excerpt, out / f"{path.stem}.wav", _POP_PROGRAMS[number % len(_POP_PROGRAMS)])
            chords = read_labels(Source(path.with_suffix(".lab")))
            spans = excerpt.written_seconds(np.array([(chord.start, chord.end) for chord in chords]))
            names = [chord.label for chord in chords]
            _write_labels(out / f"{path.stem}.lab", spans.clip(0, excerpt.seconds), names)

    def few_pop_scores(self, out: Path) -> None:
        for score in _evenly_spaced(sorted(self["pop_scores"].glob("*.mid")), _FEW_POP_SONGS):
            for path in score, score.with_suffix(".lab"):
                _link(out / path.name, path)

    def folk_songs(self, out: Path) -> None:
        essen.write_songs(out, _FOLK_SONGS)

    def _tunes_and_strangers(self) -> tuple[Path, list[Path]]:
        return self._cloned(mir_qbsh.CLONE), sorted(self["folk_songs"].iterdir())

    def hummed_tunes(self, out: Path) -> None:
        tunes.among_folk_songs(out, *self._tunes_and_strangers())

    def hummed_medleys(self, out: Path) -> None:
        tunes.in_medleys(out, *self._tunes_and_strangers())

    def hummed_singers(self, out: Path) -> None:
        tunes.by_other_singers(out, self._cloned(mir_qbsh.CLONE))

    def hummed_bands(self, out: Path) -> None:
        tunes.by_bands(out, *self._tunes_and_strangers())

    def pop_melodies(self, out: Path) -> None:
        tunes.in_pop_arrangements(out, self._cloned("POP909-Dataset/POP909"))

    def stanzas(self, out: Path) -> None:
        """Songs that are each made of one sung phrase, with the span of each stanza."""
        rng = np.random.default_rng(0)
        files = audio_in(self._cloned("turkish-makam-acapella-sections-dataset"))
        phrases = [
            file
            for file in files
            if _MIN_PHRASE_SECONDS <= soundfile.info(file).duration <= _MAX_PHRASE_SECONDS
        ]
        for number, file in enumerate(_evenly_spaced(phrases, _SUNG_PHRASES)):
            song, spans = _strophic_song(
                np.concatenate(list(read_mono(Source(file), degradations.RATE))), rng
            )
            soundfile.write(out / f"{number}.wav", _PEAK_LEVEL * song / np.abs(song).max(), degradations.RATE)
            _write_labels(out / f"{number}.lab", spans, map(str, range(1, _STANZAS + 1)))


def _strophic_song(phrase: Floats, rng: np.random.Generator) -> tuple[Array, Doubles]:
    """The phrase over and over in noise, as its pitch drifts and its tempo changes. And each one's span."""
    rate = degradations.RATE
    loud = np.flatnonzero(np.abs(phrase) > _SUNG_LEVEL * np.abs(phrase).max())
    parts = [np.zeros(rate, np.float32)]
    for semitones in np.cumsum(rng.uniform(*_STANZA_DRIFT_SEMITONES, _STANZAS)):
        stanza = degradations.at_pitch(phrase[loud[0] : loud[-1]], semitones)
        parts.append(degradations.at_tempo(stanza, rng.uniform(*_STANZA_TEMPO_RATIO)))
        parts.append(np.zeros(int(rng.uniform(*_BREATH_SECONDS) * rate), np.float32))
    edges = np.cumsum([len(part) for part in parts[:-1]]) / rate
    return degradations.pink_noise(_STANZA_SNR_DB)(np.concatenate(parts), rng), edges.reshape(-1, 2)


def _write_labels(path: Path, spans: Doubles, names: Iterable[str]) -> None:
    with path.open("w", newline="") as file:
        rows = (
            (f"{start:.3f}", f"{end:.3f}", name)
            for (start, end), name in zip(spans, names, strict=True)
            if end > start
        )
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
