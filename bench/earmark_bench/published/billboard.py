"""Make the folder ``billboard`` from the files of McGill Billboard (Burgoyne, Wild and Fujinaga 2011).

For each song it holds a chroma file with a bass, the chords as ``.chords``, and the parts as ``.form``: a
start, an end, a letter and a function on each line. ``index.csv`` gives each song's tonic, meter and split.
"""

import argparse
import csv
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from earmark import EarmarkError, InputError
from earmark_bench.published.drafts import drafted

CLONE = "The-McGill-Billboard-Project"

_SPLIT = Path(__file__).with_name("billboard_split.txt")

# A row of bothchroma.csv is a name, a time, and twelve values each for the bass and the treble, from A.
_CHROMA_COLUMNS = range(1, 26)
_C_FROM_A = 3  # semitones
_POOLED_FRAMES = 2  # which leaves 10.8 a second
_WINDOW_DELAY_SECONDS = 0.12  # a frame's time is that of its window's start, which is before what it hears
_LEVELS_PER_UNIT = 30  # the values are stored as bytes

_PART = re.compile(r"(?P<letter>[A-Z])'*(?:,|$)(?P<words>[^|]*)")  # B' is a variant of B, and counts as B
_SILENCE = ("Z", "silence")
# The annotators' words are free text. The first of these that is found in them is the part's function.
_FUNCTIONS = (
    *("pre-chorus", "chorus", "verse", "intro", "outro", "bridge", "solo", "instrumental", "interlude"),
    *("trans", "coda", "theme", "fadeout", "ending"),
)


def prepared(data: Path) -> Path:
    """The folder in ``data``. It is made from the clone beside it, unless it is there."""
    if not (folder := data / "billboard").is_dir():
        if not (clone := data / CLONE).is_dir():
            raise InputError(f"{clone}: is missing; docs/benchmarks.md says where to get it")
        with drafted(folder) as draft:
            rows = [(song, *convert(clone, song, draft), split) for song, split in sorted(_splits().items())]
            with (draft / "index.csv").open("w", newline="") as file:
                csv.writer(file).writerows([("song", "tonic", "metre", "split"), *rows])
    return folder


def held_out_tonics(folder: Path) -> dict[str, str]:
    """The tonic of each song that no model is trained on."""
    rows = csv.DictReader((folder / "index.csv").read_text().splitlines())
    return {row["song"]: row["tonic"] for row in rows if row["split"] == "test"}


def _splits() -> dict[str, str]:
    lines = (line.split() for line in _SPLIT.read_text().splitlines() if not line.startswith("#"))
    return {song: split for split, *songs in lines for song in songs}


def convert(clone: Path, song: str, out: Path) -> tuple[str, str]:
    """Write one song's files, and give its first tonic and meter."""

    def text_of(name: str) -> str:
        if not (path := next(clone.glob(f"*/{song}/{name}"), None)):
            raise InputError(f"{clone}: has no {song}/{name}")
        return path.read_text("utf-8")

    _write_chroma(out / f"{song}.npz", text_of("bothchroma.csv").splitlines())
    chords = [line.split() for line in text_of("full.lab").splitlines() if line.strip()]
    spans = [(float(start), float(end), label) for start, end, label in chords]
    # A few of one song's chords run backwards.
    rounded = ((round(start, 3), round(end, 3), label) for start, end, label in spans if end > start)
    _write_rows(out / f"{song}.chords", rounded)
    annotation = text_of("salami_chords.txt")
    _write_rows(out / f"{song}.form", _parts(annotation.splitlines()))
    tonic, metre = (
        re.findall(rf"^# {name}: *(\S+)", annotation, re.MULTILINE)[0] for name in ("tonic", "metre")
    )
    return tonic, metre


def _write_chroma(path: Path, lines: Sequence[str]) -> None:
    rows = np.loadtxt(lines, delimiter=",", usecols=_CHROMA_COLUMNS)
    whole = rows[: len(rows) - len(rows) % _POOLED_FRAMES]
    frames = whole.reshape(-1, _POOLED_FRAMES, rows.shape[1]).mean(axis=1).T
    levels = np.rint(_LEVELS_PER_UNIT * frames[1:]).clip(0, 255).astype(np.uint8)
    bass, chroma = (np.roll(register, -_C_FROM_A, axis=0) for register in np.split(levels, 2))
    times = (frames[0] + _WINDOW_DELAY_SECONDS).astype(np.float32)
    np.savez_compressed(path, chroma=chroma, bass=bass, times=times)


def _parts(lines: Sequence[str]) -> list[tuple[str, ...]]:
    """A line is a time and a phrase. One that begins a part has a letter before its chords."""
    timed = [(float(time), text) for time, _, text in (line.partition("\t") for line in lines) if text]
    starts = [(time, part) for time, text in timed if (part := _part_begun_by(text))]
    return [
        (f"{start:.3f}", f"{end:.3f}", *part)
        for (start, part), (end, _) in pairwise([*starts, (timed[-1][0], _SILENCE)])
        if end > start
    ]


def _part_begun_by(text: str) -> tuple[str, str] | None:
    if text == "silence":
        return _SILENCE
    if not (found := _PART.match(text)):
        return None
    words = found["words"].replace("prechorus", "pre-chorus")
    return found["letter"], next((name for name in _FUNCTIONS if name in words), "other")


def _write_rows(path: Path, rows: Iterable[Sequence[object]]) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {CLONE}")
    try:
        print(prepared(parser.parse_args().data))
    except EarmarkError as error:
        sys.exit(str(error))
