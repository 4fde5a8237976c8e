"""Results as files for other programs. Each row is written at once, so an interrupted run loses none."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from earmark import InputError
from earmark.errors import writing
from earmark_cli.output import printable

_BY_LINE = 1  # the buffering that flushes each line


def refuse_to_overwrite(inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    given = [Path(name) for name in inputs if name and Path(name).is_file()]
    for output in outputs:
        if output and output.is_file() and any(map(output.samefile, given)):
            raise InputError(f"{output}: is an input, and would be overwritten")


@contextmanager
def _opened(path: Path) -> Iterator[IO[str]]:
    with writing(path):
        file = path.open("w", buffering=_BY_LINE, encoding="utf-8", errors="backslashreplace", newline="")
    try:
        yield file
    finally:
        with writing(path):
            file.close()


@contextmanager
def csv_file(path: Path | None, columns: Iterable[str]) -> Iterator[Callable[[Mapping[str, object]], None]]:
    """Give a function that writes one row. Without a path, that function does nothing."""
    from earmark.io.table import CsvWriter

    if path is None:
        yield lambda _: None
        return
    with _opened(path) as file:
        with writing(path):
            writer = CsvWriter(file, columns)

        def write(row: Mapping[str, object]) -> None:
            with writing(path):
                writer.write(row)

        yield write


@contextmanager
def label_file(path: Path | None) -> Iterator[Callable[[float, float, str], None]]:
    """Give a function that writes a start, an end and a label, as Audacity and ``.lab`` files have them."""
    if path is None:
        yield lambda *_: None
        return
    with _opened(path) as file:

        def write(start: float, end: float, label: str) -> None:
            with writing(path):
                file.write(f"{start:.3f}\t{end:.3f}\t{printable(label)}\n")

        yield write


def save_rows(path: Path | None, rows: Sequence[Mapping[str, object]], columns: Iterable[str] = ()) -> None:
    with csv_file(path, columns or (rows[0] if rows else ())) as write:
        for row in rows:
            write(row)


def save_labels(path: Path | None, labels: Iterable[tuple[float, float, str]]) -> None:
    with label_file(path) as write:
        for label in labels:
            write(*label)
