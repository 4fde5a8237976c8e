"""The folders of public data sets, as they come: covers80, ASAP and GTZAN."""

import re
from collections.abc import Sequence
from pathlib import Path

from earmark import InputError
from earmark.io.labels import read_labels, read_times
from earmark.io.source import Source
from earmark.io.table import read_table
from earmark.io.text import read_text
from earmark.paths import absolute, plain_path

ASAP_SCORE = "midi_score.mid"
ASAP_LABELS = "_annotations.txt"  # follows the stem of the file that it annotates
_ASAP_BEATS = ("b", "db", "bR")  # a beat, a downbeat, and a beat whose place is uncertain
_DOWNBEAT = re.compile(r"1(\.0+(e\+0+)?)?|\d+[.:]1|db(,.*)?")
_GTZAN = re.compile(r"(?:gtzan_)?([a-z]+)[._](\d{5})(?:\.(?:wav|au))?")


def is_midi(file: str) -> bool:
    return Path(file).suffix.lower() in (".mid", ".midi")


def covers80_pairs(folder: Path, files: Sequence[str]) -> list[tuple[str, str]]:
    """Line i of list1 and of list2 name two versions of a song, without a suffix. Empty for other folders."""
    lists = (path for end in ("list", "txt") for path in sorted(absolute(folder).rglob(f"list1.{end}")))
    if not (first := next((path for path in lists if path.with_stem("list2").is_file()), None)):
        return []
    by_name = {Path(plain_path(file)).with_suffix("").parts[-2:]: file for file in files}
    by_name |= {Path(plain_path(file)).parts[-2:]: file for file in files}

    def listed(path: Path) -> list[str]:
        names = [plain_path(line.strip()) for line in read_text(Source(path)).split("\n") if line.strip()]
        if missing := [name for name in names if Path(name).parts[-2:] not in by_name]:
            raise InputError(f"{path}: there is no file for {missing[0]!r}")
        return [by_name[Path(name).parts[-2:]] for name in names]

    originals, covers = listed(first), listed(first.with_stem("list2"))
    if len(originals) != len(covers):
        raise InputError(f"{first}: names {len(originals)} songs, but list2 names {len(covers)}")
    return list(zip(originals, covers, strict=True))


def without_midi_twins(files: Sequence[str]) -> list[str]:
    """ASAP has some performances both as MIDI and as audio."""
    with_audio = {Path(file).with_suffix("") for file in files if not is_midi(file)}
    return [file for file in files if not (is_midi(file) and Path(file).with_suffix("") in with_audio)]


def asap_works(folder: Path, files: Sequence[str]) -> dict[str, str]:
    """Each performance's piece. Folders that differ in repeats are one piece. Empty for other folders."""
    pieces = {Path(file).parent: str(Path(file).parent) for file in files if Path(file).name == ASAP_SCORE}
    if pieces and (table := absolute(folder) / "metadata.csv").is_file():
        for _, cells in read_table(Source(table), ["composer", "title", "midi_score"]):
            pieces[(table.parent / cells["midi_score"]).parent] = f"{cells['composer']}: {cells['title']}"
    performances = (Path(file) for file in without_midi_twins(files) if Path(file).name != ASAP_SCORE)
    return {str(path): pieces[path.parent] for path in performances if path.parent in pieces}


def gtzan_name(file: str | Path) -> tuple[str, str] | None:
    """The genre and number of ``blues.00000.wav``, or of its labels ``gtzan_blues_00000.beats``."""
    found = _GTZAN.fullmatch(Path(file).stem)
    return (found[1], found[2]) if found else None


def read_beats(path: Path) -> list[float]:
    """The beats in seconds. ASAP's files also mark changes of key and meter, which are left out."""
    if not path.name.endswith(ASAP_LABELS):
        return read_times(Source(path))
    return [mark.start for mark in read_labels(Source(path)) if mark.label.split(",")[0] in _ASAP_BEATS]


def read_downbeats(path: Path) -> list[float]:
    """The beats that are labelled 1, or 12.1 for that of bar 12, or as ASAP does. Empty if none has a bar."""
    try:
        marks = [mark.start for mark in read_labels(Source(path)) if _DOWNBEAT.fullmatch(mark.label)]
    except InputError:  # its other columns are no labels; a fault in the times is reported with the beats
        return []
    return marks if len(marks) > 1 else []  # beats that are counted through have a single 1
