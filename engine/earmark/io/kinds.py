"""What an input is, told from its content."""

import numpy as np

from earmark.io.source import Source


def kind_of(source: Source) -> str:
    if isinstance(source.data, np.ndarray):
        return "audio"
    with source.open() as file:
        head = file.read(12)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "chroma"
    is_midi = head.startswith(b"MThd") or (head.startswith(b"RIFF") and head.endswith(b"RMID"))
    return "midi" if is_midi else "audio"


def require_audio(source: Source, purpose: str) -> None:
    if (kind := kind_of(source)) != "audio":
        raise source.error(f"a {kind.replace('midi', 'MIDI')} file holds no sound {purpose}")
