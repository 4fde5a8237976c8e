"""Music from Debian's game packages, which are downloaded and unpacked but not installed."""

import subprocess
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import soundfile

from earmark import InputError
from earmark_bench.published.drafts import drafted

KNOWN = ("drascula-music", "singularity-music", "warzone2100-music", "wesnoth-1.16-music")
UNKNOWN = (
    "asc-music",
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "hyperrogue-music",
    "nexuiz-music",
    "planetblupi-music-ogg",
    "supertux-data",
    "ufoai-music",
)
_SHORTEST_SECONDS = 30
_NO_MUSIC = ("guitar", "tada", "thunder")  # a single track of a song, and sound effects


def unpacked(data: Path, package: str) -> Path:
    """The folder with a package's files. It is downloaded the first time."""
    if not (folder := data / "debian" / package).is_dir():
        with drafted(folder) as draft:
            try:
                subprocess.run(["apt-get", "download", package], cwd=draft, check=True, capture_output=True)
                (archive,) = draft.glob("*.deb")
                subprocess.run(["dpkg-deb", "--extract", archive, draft], check=True)
            except (OSError, subprocess.CalledProcessError) as error:
                raise InputError(f"{folder}: is missing, and apt-get cannot download {package}") from error
            archive.unlink()
            for inner in sorted(draft.rglob("*.pk3")):  # the ZIP files of games on the Quake engine
                with zipfile.ZipFile(inner) as zipped:
                    zipped.extractall(inner.with_suffix(""))
    return folder


def tracks(data: Path, packages: Sequence[str]) -> Iterator[tuple[str, Path]]:
    """A unique name, and the path, of each piece of music in these packages."""
    for package in packages:
        for path in sorted(unpacked(data, package).rglob("*")):
            wanted = (
                path.suffix in (".mp3", ".ogg", ".opus")
                and path.stem not in _NO_MUSIC
                and not path.is_symlink()
            )
            if wanted and soundfile.info(path).duration >= _SHORTEST_SECONDS:
                yield f"{package}-{path.parent.name}-{path.name}", path
