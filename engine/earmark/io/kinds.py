"""The three kinds of input: audio, MIDI and chroma. This is the one place that tells them apart.

``read_input`` returns a different type for each kind. Whatever computes features matches on that type, so
mypy reports every place that a new kind has not reached.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from earmark.arrays import Floats
from earmark.errors import InputError
from earmark.io.audio import read_mono
from earmark.io.chroma_file import ChromaFile, read_chroma_file
from earmark.io.midi import Score, read_midi
from earmark.io.source import Source

InputKind: TypeAlias = Literal["audio", "midi", "chroma"]

_SIGNATURE_BYTES = 12  # a RIFF file names its form in bytes 8 to 11
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # of an archive with members, and of an empty one


@dataclass(frozen=True)
class AudioStream:
    """Audio that is not decoded yet. It may be too long to hold, so it is read in blocks."""

    source: Source

    def blocks(self, rate: int) -> Iterator[Floats]:
        """Decode the part that the source asks for, to mono at ``rate`` Hz. Each call decodes it anew."""
        return read_mono(self.source, rate)


Content: TypeAlias = AudioStream | Score | ChromaFile


def kind_of(source: Source) -> InputKind:
    """Tell the kind from the first bytes, whatever the file is called."""
    if isinstance(source.data, np.ndarray):
        return "audio"
    with source.open() as file:
        head = file.read(_SIGNATURE_BYTES)
    if head.startswith(_ZIP_SIGNATURES):
        return "chroma"
    is_midi = head.startswith(b"MThd") or (head.startswith(b"RIFF") and head.endswith(b"RMID"))
    return "midi" if is_midi else "audio"


def read_input(source: Source) -> Content:
    """Read an input of any kind. MIDI and chroma files are read whole, whichever part is asked for."""
    match kind_of(source):
        case "audio":
            return AudioStream(source)
        case "midi":
            return read_midi(source)
        case "chroma":
            return read_chroma_file(source)


def require_audio(source: Source, purpose: str) -> AudioStream:
    """The input as audio. Any other kind is refused unread; ``purpose`` ends that error's sentence."""
    if (kind := kind_of(source)) != "audio":
        raise no_sound_error(source, kind, purpose)
    return AudioStream(source)


def require_score(source: Source, refusal: str) -> Score:
    """Read a MIDI file. Any other kind is refused unread, with ``refusal`` as the cause."""
    if kind_of(source) != "midi":
        raise source.error(refusal)
    return read_midi(source)


def no_sound_error(source: Source, kind: InputKind, purpose: str) -> InputError:
    return source.error(f"a {'MIDI' if kind == 'midi' else kind} file holds no sound {purpose}")
