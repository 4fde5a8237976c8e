"""Telling which recordings an older release may have misread."""

from pathlib import Path

from earmark.extraction import READER_VERSION
from earmark.io.probe import plain_seconds
from earmark.io.tags import read_tags
from earmark.store.entry import Entry

# A header's length may differ from that of the decoded sound by this. Set by hand, for codecs' padding.
_PADDING_SECONDS = 0.1


def is_from_older_reader(entry: Entry) -> bool:
    return entry.reader_version < READER_VERSION


def may_be_misread(entry: Entry) -> bool:
    """Judged from the file's header and tags. MIDI and chroma files are quick to read, so all are suspect."""
    recording, path = entry.recording, Path(entry.recording.path)
    if recording.kind != "audio" or recording.note:
        return True
    seconds = plain_seconds(path)
    if seconds is None or abs(seconds - recording.duration) > _PADDING_SECONDS:
        return True
    tags = read_tags(path)
    return any(getattr(recording, name) != text for name, text in tags.items() if name not in entry.given)
