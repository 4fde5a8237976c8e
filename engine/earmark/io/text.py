"""Text files as people's editors and spreadsheets save them."""

import codecs
import re

from earmark.io.source import Source

_MAX_BYTES = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Western text in Windows-1252 does not hold, but Cyrillic, Asian, DOS or Mac text, or UTF-8, does.
_NOT_WESTERN = re.compile(
    rb"[\x81-\x84\x86-\x90\x98-\x9f]|[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]"
    rb"|[a-z][\x80\x85\x91\x93-\x95\xa1-\xb3\xb5-\xde][a-z]"
)


def read_text(source: Source, encoding: str | None = None) -> str:
    """With every kind of line end as a newline. The encoding is told from the content, unless given."""
    with source.open() as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise source.error("is larger than 1 GiB")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise source.error("is a workbook or an archive, not text; save it as CSV")
    chosen = encoding or _encoding_of(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise source.error(f"{encoding!r} is not the name of an encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if (
            encoding
            or content.startswith(codecs.BOM_UTF8)
            or chosen != "utf-8"
            or _NOT_WESTERN.search(content)
        ):
            raise source.error(f"line {line} is not {chosen.upper()} text; save the file as UTF-8") from None
        source.warn(f"line {line} is not UTF-8; read as Windows-1252")
        text = content.decode("cp1252")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise source.error("is not a text file")
    # A table that was copied from a web page may have kept its Markdown fence.
    return re.sub(r"\A```\w*(?=\n)|(?<=\n)```\s*\Z", "", re.sub(r"\r+\n?", "\n", text))


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for first, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[first::2].count(0) > len(head) / 4:
            return encoding
    return "utf-8"
