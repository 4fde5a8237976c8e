"""Folk songs of the Essen collection, from the corpus of music21."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from earmark import InputError

_BOOKS = ("erk10", "erk20", "erk30", "han1")  # three of German songs, and one of Chinese


def write_songs(out: Path, count: int) -> None:
    """The first ``count`` that can be converted, as MIDI files."""
    try:
        import music21
    except ImportError as error:
        raise InputError("the folk songs come with music21; run 'pip install music21'") from error
    written = 0
    for song in _songs_in(Path(music21.common.getCorpusFilePath(), "essenFolksong")):
        with suppress(music21.Music21Exception):
            music21.converter.parseData(song, format="abc").write("midi", out / f"folk{written:04d}.mid")
            written += 1
        if written == count:
            return


def _songs_in(folder: Path) -> Iterator[str]:
    """In ABC notation, where each begins with its number."""
    for book in _BOOKS:
        text = "\n" + (folder / f"{book}.abc").read_text("utf-8", errors="replace")
        yield from (f"X:{song}" for song in text.split("\nX:")[1:])
