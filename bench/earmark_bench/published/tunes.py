"""The collections in which tunes are searched for. Each has ``references/`` and a table ``queries.csv``."""

import csv
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from earmark.io.midi import Notes, Score, read_midi
from earmark.io.source import Source
from earmark_bench.data.arranging import Part, medley, moved, with_band, write_parts
from earmark_bench.data.rendering import Renderer
from earmark_bench.published import mir_qbsh

_SONGS_PER_MEDLEY = 4
_BAND_SONGS = 200

_POP_SONGS = slice(100, 500)  # the choice of the melody was tuned on those before
_EXCERPT_SECONDS = 8.0
_MIN_EXCERPT_NOTES = 12
_EXCERPT_TEMPO_OCTAVES = 0.3  # up or down
_EXCERPT_SEMITONES = range(-5, 7)


def _add_reference(out: Path, name: str, target: Path) -> None:
    (out / "references").mkdir(exist_ok=True)
    (out / "references" / name).symlink_to(target)


def _write_table(out: Path, rows: Iterable[tuple[Path | str, str, str]]) -> None:
    with (out / "queries.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("query", "reference", "condition"), *rows])


def _write_sung_queries(out: Path, clone: Path, references_of: Callable[[str], list[str]]) -> None:
    """Those of the held-out singers. ``references_of`` names the files that hold a tune."""
    queries = mir_qbsh.recordings(clone, held_out=True)
    _write_table(out, ((path, name, "") for path in queries for name in references_of(path.stem)))


def _read(path: Path) -> Score:
    return read_midi(Source(path))


def among_folk_songs(out: Path, clone: Path, folk_songs: Sequence[Path]) -> None:
    for path in *mir_qbsh.tunes(clone), *folk_songs:
        _add_reference(out, path.name, path)
    _write_sung_queries(out, clone, lambda tune: [f"{tune}.mid"])


def in_medleys(out: Path, clone: Path, folk_songs: Sequence[Path]) -> None:
    """The same songs, joined in fours. No tune that is asked for comes first."""
    rng, tunes, strangers = np.random.default_rng(0), mir_qbsh.tunes(clone), list(folk_songs)
    for tune in tunes:
        songs = [strangers.pop() for _ in range(_SONGS_PER_MEDLEY - 1)]
        songs.insert(int(rng.integers(1, _SONGS_PER_MEDLEY)), tune)
        write_parts(out / "references" / tune.name, [Part(medley([*map(_read, songs)]))])
    for first in range(0, len(strangers), _SONGS_PER_MEDLEY):
        songs = strangers[first : first + _SONGS_PER_MEDLEY]
        write_parts(out / "references" / songs[0].name, [Part(medley([*map(_read, songs)]))])
    _write_sung_queries(out, clone, lambda tune: [f"{tune}.mid"])


def by_other_singers(out: Path, clone: Path) -> None:
    sung = {f"{path.parent.name}-{path.name}": path for path in mir_qbsh.recordings(clone, held_out=False)}
    for name, path in sung.items():
        _add_reference(out, name, path)
    _write_sung_queries(out, clone, lambda tune: [name for name, path in sung.items() if path.stem == tune])


def by_bands(out: Path, clone: Path, folk_songs: Sequence[Path]) -> None:
    """The tunes and some folk songs, each arranged and rendered."""
    rng, renderer = np.random.default_rng(0), Renderer(None)
    for number, path in enumerate([*mir_qbsh.tunes(clone), *folk_songs][:_BAND_SONGS]):
        midi = write_parts(out / "references" / path.name, with_band(_read(path), rng))
        renderer.render(midi, seed=number)
        midi.unlink()
    _write_sung_queries(out, clone, lambda tune: [f"{tune}.wav"])


def in_pop_arrangements(out: Path, pop909: Path) -> None:
    """Every other song keeps its three tracks, and the rest become one. Queries come from melody tracks."""
    rng, rows = np.random.default_rng(0), []
    for number, path in enumerate(sorted(pop909.glob("*/???.mid"))[_POP_SONGS]):
        score = _read(path)
        played = score.notes._replace(ends=score.releases)
        if as_one_track := number % 2:
            write_parts(out / "references" / path.name, [Part(played)])
        else:
            _add_reference(out, path.name, path)
        melody = Notes._make(column[score.parts == score.parts.min()] for column in played)
        if excerpt := _excerpt_of(melody, rng):
            write_parts(out / (query := f"queries/query{path.name}"), [Part(excerpt)])
            rows.append((query, path.name, "one_track" if as_one_track else "tracks"))
    _write_table(out, rows)


def _excerpt_of(melody: Notes, rng: np.random.Generator) -> Notes | None:
    """From anywhere, in another key and tempo. None if no part of the melody has enough notes."""
    ends = np.searchsorted(melody.starts, melody.starts + _EXCERPT_SECONDS)
    if not len(firsts := np.flatnonzero(ends - np.arange(len(ends)) >= _MIN_EXCERPT_NOTES)):
        return None
    first = rng.choice(firsts)
    notes = Notes._make(column[first : ends[first]] for column in melody)
    tempo_ratio = 2 ** rng.uniform(-_EXCERPT_TEMPO_OCTAVES, _EXCERPT_TEMPO_OCTAVES)
    return moved(notes, -notes.starts[0], int(rng.choice(_EXCERPT_SEMITONES)), tempo_ratio)
