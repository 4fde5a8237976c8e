"""The sets that the figures are measured on, each made once from the public data in one folder."""

import csv
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile

from earmark import InputError
from earmark.analysis.alignment.bars import score_beats
from earmark.arrays import Doubles
from earmark.io.audio import read_mono
from earmark.io.labels import read_labels
from earmark.io.source import Source
from earmark_bench.data import degradations
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.rendering import Piece, Renderer, TempoCurve
from earmark_bench.published import asap, debian, pop909
from earmark_bench.published.drafts import drafted

_Item = TypeVar("_Item")
_ELECTRIC_PIANO, _ORGAN, _GUITAR, _STRINGS = 4, 19, 24, 48
_WORKS, _POP_SONGS, _PHRASES = 36, 40, 13
_SECONDS = 90.0


def _spread(items: Sequence[_Item], count: int) -> list[_Item]:
    """Up to ``count``, evenly from first to last."""
    return (
        [items[i] for i in np.unique(np.linspace(0, len(items) - 1, count).round().astype(int))]
        if items
        else []
    )


def _link(link: Path, target: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(target.resolve())


def _play(piece: Piece, out: Path, program: int | None = None, ratio: float = 1.0) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    Renderer(None).render(midi := piece.write(out.with_suffix(".mid"), TempoCurve.steady(ratio), program), 0)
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
        for name, path in debian.tracks(self._data, debian.KNOWN):
            _link(out / name, path)

    def unknown(self, out: Path) -> None:
        for name, path in debian.tracks(self._data, debian.UNKNOWN):
            _link(out / name, path)

    def grown(self, _: Path) -> None:
        """Empty: 'bench scale' keeps its collections here."""

    def song(self, out: Path) -> None:
        """The track that is nearest to five minutes."""
        path = min(self["music"].iterdir(), key=lambda own: abs(soundfile.info(own).duration - 300))
        _link(out / path.name, path)

    def recordings(self, out: Path) -> None:
        for path in sorted(self._cloned("music_indexing/data/features_cens").glob("*.npz")):
            _link(out / "_".join(path.name.split("_")[:2]) / path.name, path)

    @cached_property
    def _asap(self) -> list[tuple[str, list[tuple[Piece, Doubles]]]]:
        works = _spread(list(asap.works(self._cloned("asap-dataset"))), _WORKS)
        return [(name, asap.openings(beats, _SECONDS)) for name, beats in works]

    def performances(self, out: Path) -> None:
        for name, (_, *played) in self._asap:
            for number, program in enumerate((None, None, _STRINGS)):
                _play(played[number][0], out / name / f"{number}.wav", program)
                np.savetxt(out / name / f"{number}.beats", played[number][1], "%.3f")

    def arrangements(self, out: Path) -> None:
        rng = np.random.default_rng(0)
        for name, (_, *played) in self._asap:
            _link(out / name / "0.wav", self["performances"] / name / "0.wav")
            for number, program in (1, _ORGAN), (3, _GUITAR):
                piece = played[number][0].moved(int(rng.integers(-5, 7)))
                _play(piece, out / name / f"{number}.wav", program, 2 ** rng.uniform(-0.4, 0.4))
            samples, rate = soundfile.read(out / name / "3.wav")
            soundfile.write(out / name / "3.wav", np.concatenate(np.array_split(samples, 4)[:0:-1]), rate)

    def scores(self, out: Path) -> None:
        for name, ((score, _), *_) in self._asap:
            _link(out / f"{name}.mid", Path(score.path))
        for path in _spread(self._band_music(), 10):
            _link(out / path.name, path)

    def aligned(self, out: Path) -> None:
        for name, ((score, beats), *_) in _spread(self._asap, 6):
            for path in (self["performances"] / name).iterdir():
                _link(out / name / path.name, path)
            score.write(out / name / "score.mid")
            np.savetxt(out / name / "score.beats", beats, "%.3f")

    def pianists(self, out: Path) -> None:
        for path in self["performances"].glob("*/0.*"):
            _link(out / f"{path.parent.name}{path.suffix}", path)

    def works(self, out: Path) -> None:
        for path in *self["performances"].glob("*/*.wav"), *self["recordings"].glob("*/*.npz"):
            _link(out / path.parent.name / path.name, path)

    def _band_music(self) -> list[Path]:
        return sorted(debian.unpacked(self._data, "openttd-openmsx").rglob("*.mid"))

    def bands(self, out: Path) -> None:
        for path in self._band_music():
            _play(piece := Piece.of(str(path), 30), out / f"{path.stem}.wav")
            beats = piece.steady(np.array([beat.time for beat in score_beats(piece.score)]))
            np.savetxt(out / f"{path.stem}.beats", beats[beats < piece.seconds], "%.3f")

    def pop_scores(self, out: Path) -> None:
        files = sorted(self._cloned("POP909-CL-Dataset/POP909_processed").glob("*.mid"))
        for path in _spread(files, _POP_SONGS):
            _write_labels(out / f"{path.stem}.lab", *pop909.split_chords(path, out / path.name))

    def pop(self, out: Path) -> None:
        for number, path in enumerate(sorted(self["pop_scores"].glob("*.mid"))):
            _play(
                piece := Piece.of(str(path), _SECONDS),
                out / f"{path.stem}.wav",
                (None, _GUITAR, _ELECTRIC_PIANO)[number % 3],
            )
            labels = read_labels(Source(path.with_suffix(".lab")))
            spans = piece.steady(np.array([(own.start, own.end) for own in labels])).clip(0, piece.seconds)
            _write_labels(out / f"{path.stem}.lab", spans, [own.label for own in labels])

    def few_pop_scores(self, out: Path) -> None:
        for path in _spread(sorted(self["pop_scores"].glob("*.mid")), 14):
            for own in path, path.with_suffix(".lab"):
                _link(out / own.name, own)

    def stanzas(self, out: Path) -> None:
        """A sung phrase six times over, as its pitch drifts and its tempo changes, in noise."""
        rng, rate = np.random.default_rng(0), degradations.RATE
        files = audio_in(self._cloned("turkish-makam-acapella-sections-dataset"))
        for number, file in enumerate(
            _spread([own for own in files if 8 <= soundfile.info(own).duration <= 40], _PHRASES)
        ):
            phrase = np.concatenate(list(read_mono(Source(file), rate)))
            loud = np.flatnonzero(np.abs(phrase) > 0.1 * np.abs(phrase).max())
            parts = [np.zeros(rate, np.float32)]
            for shift in np.cumsum(rng.uniform(-0.3, 0.7, 6)):
                sung = degradations.at_pitch(phrase[loud[0] : loud[-1]], shift)
                parts += [
                    degradations.at_tempo(sung, rng.uniform(0.85, 1.15)),
                    parts[0][: int(rng.uniform(0.3, 1) * rate)],
                ]
            song = degradations.pink_noise(15)(np.concatenate(parts), rng)
            soundfile.write(out / f"{number}.wav", 0.8 * song / np.abs(song).max(), rate)
            edges = np.cumsum([len(part) for part in parts[:-1]]) / rate
            _write_labels(out / f"{number}.lab", edges.reshape(-1, 2), "123456")


def _write_labels(path: Path, spans: Doubles, names: Iterable[str]) -> None:
    with path.open("w", newline="") as file:
        rows = (
            (f"{start:.3f}", f"{end:.3f}", name)
            for (start, end), name in zip(spans, names, strict=True)
            if end > start
        )
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
