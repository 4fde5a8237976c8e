"""Title, artist and album.

A file may hold several tags, of which the older kinds state no encoding and often hold question marks in
place of what their code page lacked. All are read, and the first that has lost nothing counts.
"""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, BinaryIO, cast

from earmark.io.decoders import open_container
from earmark.io.tag_chunks import chunk_tags, id3v1_fields
from earmark.paths import as_utf8

TAG_NAMES = ("title", "artist", "album")

_Fields = Iterator[tuple[str, str]]  # each tag's name and text

_SEARCHED_BYTES = 1 << 20  # from the file's beginning, for text that was decoded wrongly
_MIN_KEPT_CHARACTERS = 3  # fewer would be found by chance
_PLACEHOLDERS = "?\ufffd"  # what stands in for a character that could not be encoded or decoded
# Windows-1252 is Latin-1 with printable characters in place of most of these control codes.
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}
# Western text such as "CAFÉ®" or "Spaß…" is valid UTF-8 by chance, for phonetic signs and N'Ko letters.
_UTF8_BY_CHANCE = re.compile("[\u0250-\u0258\u025a-\u02af\u07c0-\u07ff]")


def read_tags(path: Path) -> dict[str, str]:
    """Read a file's title, artist and album.

    Parameters
    ----------
    path : Path
        An audio or video file.

    Returns
    -------
    dict
        The tags that it has. Broken tags never cost the recording: they are left out.
    """
    fields = []
    with suppress(OSError), path.open("rb") as file:
        for reader in _with_chunks, _with_tinytag, _with_ffmpeg:
            if (found := _try_reading(reader, file)) is not None:
                fields = [(name, _restored(text, file)) for name, text in found if name in TAG_NAMES]
                break
        fields += [(name, _decode(content)) for name, content in id3v1_fields(file)]
    cleaned = [(name, as_utf8(text).partition("\0")[0].strip()) for name, text in fields]
    texts = {name: [text for field, text in cleaned if field == name and text] for name in TAG_NAMES}
    return {name: _best(texts[name]) for name in TAG_NAMES if texts[name]}


def _try_reading(reader: Callable[[IO[bytes]], _Fields], file: IO[bytes]) -> list[tuple[str, str]] | None:
    # Tag parsers fail on damaged input in every way there is.
    with suppress(Exception):
        file.seek(0)
        return list(reader(file))
    return None


def _with_chunks(file: IO[bytes]) -> _Fields:
    """WAV and AIFF. Their ID3 tags come first, because those can hold any script."""
    if (tags := chunk_tags(file)) is None:
        raise ValueError("neither WAV nor AIFF")
    for tag in tags.id3_tags:
        yield from _try_reading(_with_tinytag, io.BytesIO(tag)) or ()
    for name, content in tags.fields:
        yield name, _decode(content, tags.code_page)


def _with_tinytag(file: IO[bytes]) -> _Fields:
    from tinytag import TinyTag

    tags = TinyTag.get(file_obj=cast(BinaryIO, file), duration=False)
    for name in TAG_NAMES:
        for text in getattr(tags, name) or "", *tags.other.get(name, ()):
            # Text that ID3 calls Latin-1 is often UTF-8 or Windows-1252.
            yield name, _decode(text.encode("latin-1")) if max(text, default="") <= "\xff" else text


def _with_ffmpeg(file: IO[bytes]) -> _Fields:
    """For the containers that tinytag does not know: Matroska, WavPack, Musepack and others."""
    with open_container(file) as container:
        for key, text in container.metadata.items():
            yield key.lower(), text


def _restored(text: str, file: IO[bytes]) -> str:
    """Text that a tag calls UTF-8, but is not, decoded again from the file's bytes.

    The libraries replace what they cannot decode and keep no bytes, so these are found by the rest.
    """
    pieces = as_utf8(text).split("\ufffd")
    if len(pieces) == 1 or sum(map(len, pieces)) < _MIN_KEPT_CHARACTERS:
        return text
    pattern = rb"[\x80-\xff]".join(re.escape(piece.encode()) for piece in pieces)
    file.seek(0)
    for found in re.finditer(pattern, file.read(_SEARCHED_BYTES)):
        if found[0].decode("utf-8", "replace") == text:
            return _decode(found[0])
    return text


def _decode(content: bytes, code_page: int | None = None) -> str:
    """Text of no stated encoding: UTF-8 if it is valid as such, and else Windows-1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "ignore")
    content = content.partition(b"\0")[0].removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeError):
        # A field of fixed length may end within a character, which this decoder holds back.
        text = codecs.getincrementaldecoder("utf-8")().decode(content)
        if not text.isascii() and not _UTF8_BY_CHANCE.search(text):
            return text
    if code_page:
        with suppress(LookupError, UnicodeError):
            return content.decode(f"cp{code_page}")
    return content.decode("latin-1").translate(_WINDOWS_1252)


def _best(texts: list[str]) -> str:
    """The first text, unless it has lost characters that a later one has kept."""
    best = texts[0]
    for text in texts[1:]:
        if _lost_share(text) < _lost_share(best) and (_is_unreadable(best) or _is_lossy_copy(best, text)):
            best = text
    return best


def _lost_share(text: str) -> float:
    return sum(map(text.count, _PLACEHOLDERS)) / len(text)


def _is_unreadable(text: str) -> bool:
    """As "???" and "?? 2" are, but not "Why?" or "What???"."""
    return sum(map(text.count, _PLACEHOLDERS)) > sum(map(str.isalpha, text))


def _is_lossy_copy(text: str, original: str) -> bool:
    return len(text) == len(original) and all(
        kept == written or kept in _PLACEHOLDERS for kept, written in zip(text, original, strict=True)
    )
