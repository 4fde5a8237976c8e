"""Finding a benchmark's files."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from earmark import InputError
from earmark.io.source import Source
from earmark.io.table import read_table
from earmark.paths import absolute, find_listed, plain_path
from earmark_bench.data import layouts
from earmark_bench.reports.report import Report, Settings
from earmark_indexer.scan import scan

CHORD_SUFFIXES = (".lab", ".chords", ".csv", ".txt")
SEGMENT_SUFFIXES = (".lab", ".segments", ".csv", ".txt")
FORM_SUFFIXES = (".form", *SEGMENT_SUFFIXES)
KEY_SUFFIXES = (".key",)
BEAT_SUFFIXES = (".beats", ".txt", ".csv", ".lab")

_Item = TypeVar("_Item")


def files_in(folder: Path) -> list[str]:
    """The files that ``earmark index`` would take."""
    files, failures = scan([folder])
    if not files:
        raise InputError(failures[0].error if failures else f"{folder}: holds no music")
    return sorted(file.path for file in files)


def audio_in(folder: Path) -> list[str]:
    if files := [file for file in files_in(folder) if not (layouts.is_midi(file) or file.endswith(".npz"))]:
        return files
    raise InputError(f"{folder}: holds no audio")


class FileFinder:
    """Finds a file by the end of its path, as a table names it."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._by_name = defaultdict(list)
        for path in paths:
            self._by_name[_parts(path)[-1]].append(path)

    def find(self, name: str, place: str) -> str:
        """The one path that ends in ``name``. ``place`` tells an error where the name was written."""
        parts = _parts(name) or ("",)
        found = [path for path in self._by_name[parts[-1]] if _parts(path)[-len(parts) :] == parts]
        if len(found) != 1:
            raise InputError(f"{place}: {name!r} names {len(found) or 'none'} of the files")
        return found[0]


def _parts(path: str) -> tuple[str, ...]:
    return Path(plain_path(path)).parts


def works_in(place: Path) -> dict[str, str]:
    """Each file's work: by covers80, ASAP or its sub-folder, or from a table with columns path and work."""
    if place.is_dir():
        files = files_in(place)
        works = {
            file: original
            for original, cover in layouts.covers80_pairs(place, files)
            for file in (original, cover)
        }
        works = works or layouts.asap_works(place, files)
        works = works or {file: Path(file).relative_to(absolute(place)).parts[0] for file in files}
    else:
        works = {}
        for line, cells in read_table(Source(place), ["path", "work"]):
            file = str(listed_file(place, line, cells["path"]))
            if file in works:
                raise InputError(f"{place}: line {line}: {cells['path']!r} is listed twice")
            works[file] = unicodedata.normalize("NFKC", cells["work"]).casefold() or file
    if len(set(works.values())) == len(works):
        raise InputError(f"{place}: no work has two recordings; give one sub-folder for each work")
    return works


def listed_file(table: Path, line: int, name: str) -> Path:
    """A name in a table counts from the table's own folder."""
    if not (path := find_listed(table.parent, name)).is_file():
        raise InputError(f"{table}: line {line}: there is no file {name!r}")
    return path


def midi_in(folder: Path) -> list[str]:
    if files := [file for file in files_in(folder) if layouts.is_midi(file)]:
        return files
    raise InputError(f"{folder}: holds no MIDI files")


def labels_beside(file: str, suffixes: Sequence[str]) -> Path | None:
    beside = (path for end in suffixes for path in (Path(file).with_suffix(end), Path(file + end)))
    return next((path for path in beside if path.is_file()), None)


def labelled_in(folder: Path, suffixes: Sequence[str]) -> dict[str, Path]:
    """Each recording that has a label file of its name beside it, with that file."""
    if found := {file: labels for file in files_in(folder) if (labels := labels_beside(file, suffixes))}:
        return found
    raise InputError(f"{folder}: no recording has a {' or '.join(suffixes)} file of its name beside it")


def beat_labels_in(folder: Path) -> dict[str, Path]:
    """Each recording with its beats: in a file of its name beside it, or as ASAP and GTZAN have them."""
    gtzan = {name: path for path in sorted(folder.rglob("*.beats")) if (name := layouts.gtzan_name(path))}
    found = {}
    for file in layouts.without_midi_twins(files_in(folder)):
        asap, name = Path(file).with_name(Path(file).stem + layouts.ASAP_LABELS), layouts.gtzan_name(file)
        labels = asap if asap.is_file() else labels_beside(file, BEAT_SUFFIXES)
        if labels := labels or (gtzan.get(name) if name else None):
            found[file] = labels
    if not found:
        raise InputError(
            f"{folder}: no recording has a {' or '.join(BEAT_SUFFIXES)} file of its name beside it"
        )
    return found


def each_readable(
    items: Collection[_Item], measure: Callable[[_Item], None], report: Report, settings: Settings
) -> None:
    """Call ``measure`` for each item. A bad file is left out with a note, unless all are bad."""
    errors = []
    for done, item in enumerate(items):
        settings.progress(done, len(items))
        try:
            measure(item)
        except InputError as error:
            errors.append(error)
    if errors and len(errors) == len(items):
        raise errors[0]
    report.notes += [f"left out: {error}" for error in errors]
