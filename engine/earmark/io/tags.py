"""Title, artist and album."""

from contextlib import suppress
from pathlib import Path

from earmark.io.decoders import open_container
from earmark.paths import as_utf8

TAG_NAMES = ("title", "artist", "album")


def read_tags(path: Path) -> dict[str, str]:
    """The tags that the file has. Broken tags never cost the recording: they are left out."""
    for reader in (_with_tinytag, _with_ffmpeg):
        # Tag parsers fail on damaged input in every way there is.
        with suppress(Exception):
            return {name: text for name, value in reader(path).items() if (text := _clean(value))}
    return {}


def _with_tinytag(path: Path) -> dict[str, str | None]:
    from tinytag import TinyTag

    with path.open("rb") as file:
        tags = TinyTag.get(file_obj=file, duration=False)
    return {name: getattr(tags, name) for name in TAG_NAMES}


def _with_ffmpeg(path: Path) -> dict[str, str | None]:
    """For the containers that tinytag does not know: Matroska, WavPack, Musepack and others."""
    with path.open("rb") as file, open_container(file) as container:
        tags = {key.lower(): value for key, value in container.metadata.items()}
    return {name: tags.get(name) for name in TAG_NAMES}


def _clean(value: str | None) -> str:
    return as_utf8(value or "").replace("\0", " ").strip()
