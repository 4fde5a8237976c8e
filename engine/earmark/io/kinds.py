"""What an input is, told from its content."""

from earmark.io.chroma_file import is_chroma_file
from earmark.io.midi import is_midi_file
from earmark.io.source import Source


def kind_of(source: Source) -> str:
    return "chroma" if is_chroma_file(source) else "midi" if is_midi_file(source) else "audio"


def require_audio(source: Source, purpose: str) -> None:
    if (kind := kind_of(source)) != "audio":
        raise source.error(f"a {kind.replace('midi', 'MIDI')} file holds no sound {purpose}")
