"""Text files as people's editors and spreadsheets save them."""

import codecs
import re

from earmark.io.source import Source

_MAX_BYTES = 1 << 30
_PROBE_BYTES = 400  # in which UTF-16 without a byte order mark is recognised
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # ZIP, as in .xlsx and .ods; and the older .xls
_END_PADDING = "\x1a\0"  # DOS ended a text with Ctrl-Z
_MARKDOWN_FENCE = re.compile(r"\A```\w*(?=\n)|(?<=\n)```\s*\Z")
_BYTE_ORDER_MARKS = (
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
    """The text, with every kind of line end as a newline. By default the content tells the encoding."""
    with source.open() as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise source.error("is larger than 1 GiB")
    if content.startswith(_WORKBOOK_MAGICS):
        raise source.error("is a workbook or an archive, not text; save it as CSV")
    text = _decoded(source, content, encoding).replace("\ufeff", "").rstrip(_END_PADDING)
    if "\0" in text:
        raise source.error("is not a text file")
    # A table that was copied from a web page may have kept its Markdown fence.
    return _MARKDOWN_FENCE.sub("", re.sub(r"\r+\n?", "\n", text))


def _decoded(source: Source, content: bytes, encoding: str | None) -> str:
    chosen = encoding or _encoding_of(content)
    try:
        return content.decode(chosen)
    except LookupError:
        raise source.error(f"{encoding!r} is not the name of an encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    only_assumed_utf8 = not encoding and chosen == "utf-8" and not content.startswith(codecs.BOM_UTF8)
    if not only_assumed_utf8 or _NOT_WESTERN.search(content):
        raise source.error(f"line {line} is not {chosen.upper()} text; save the file as UTF-8")
    source.warn(f"line {line} is not UTF-8; read as Windows-1252")
    return content.decode("cp1252")


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_PROBE_BYTES]
    # In UTF-16, the high byte of most characters in a table is zero.
    for high_bytes, encoding in (head[1::2], "utf-16-le"), (head[::2], "utf-16-be"):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return "utf-8"
