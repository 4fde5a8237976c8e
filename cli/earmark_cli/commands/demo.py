"""The command demo: index, serve, and try identify, match and versions over gRPC."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark import InputError, Recording
from earmark.errors import cause_of
from earmark.paths import absolute
from earmark_cli.commands.indexing import index_with_progress, summary
from earmark_cli.output import clock, say
from earmark_cli.tables import print_answer

if TYPE_CHECKING:
    from earmark_api import Client

_WEB_PORT = 8000
_MIN_EXAMPLE_SECONDS = 45  # a shorter recording may be a jingle
_MAX_EXAMPLE_SECONDS = 900  # a longer one may be a whole concert
_LATEST_START_SECONDS = 40
_SECONDS_BEFORE_MIDDLE = 10  # where the queries start in a short recording
_CLIP_RATE = 16_000  # Hz
_CLIP_SECONDS = 5
_PASSAGE_SECONDS = 15


def demo(
    music: Annotated[
        Path | None,
        typer.Argument(metavar="[MUSIC]", help="A folder of your own [default: synthesised pieces]"),
    ] = None,
    folder: Annotated[Path, typer.Option("--dir", metavar="DIR", help="Where to keep what it makes.")] = Path(
        "earmark-demo"
    ),
) -> None:
    """Index some music, start a server, and ask it the three questions."""
    from earmark import Collection
    from earmark_api import Client
    from earmark_bench.data.demo_music import write_demo_music
    from earmark_server import Server

    db = folder / ("own.db" if music else "demo.db")
    if music is None:
        music = folder / "music"
        say(f"Synthesising four pieces, in three performances each, into {music}")
        try:
            write_demo_music(music)
        except OSError as error:
            raise InputError(f"{folder}: {cause_of(error)}; choose another place with --dir") from error
    say(f"Indexing {music} into {db} (the first run also compiles the kernels)")
    say(f"  {summary(index_with_progress([music], db))}")
    if db.name == "demo.db":
        with Collection(db) as collection:
            collection.works(store=True)
    with Server(db, port=0) as server, Client(server.address) as client:
        say(f"Serving on {server.address}")
        _show_searches(
            client, _example_recording(client.recordings(where={"path": str(absolute(music))}), music)
        )
    say()
    say(f"Server stopped. To search, listen and compare, run this and open http://127.0.0.1:{_WEB_PORT}/")
    say(f"  {shlex.join([_command_name(), 'serve', '--db', str(db), '--web', str(_WEB_PORT)])}")


def _command_name() -> str:
    """How to call earmark from here. After 'make demo', its environment is not on the PATH."""
    script = Path(sys.argv[0])
    if shutil.which("earmark") or script.stem != "earmark":
        return "earmark"
    return os.path.relpath(script) if absolute(script).is_relative_to(Path.cwd()) else str(script)


def _example_recording(recordings: tuple[Recording, ...], music: Path) -> Recording:
    """The first that is neither a jingle nor a whole concert, else the longest."""
    usable = [
        recording
        for recording in recordings
        if recording.kind == "audio" and not recording.note and Path(recording.path).is_file()
    ]
    if not usable:
        raise InputError(f"{music}: found no audio to ask about")
    typical = (item for item in usable if _MIN_EXAMPLE_SECONDS <= item.duration <= _MAX_EXAMPLE_SECONDS)
    return next(typical, max(usable, key=lambda recording: recording.duration))


def _show_searches(client: "Client", recording: Recording) -> None:
    import numpy as np

    from earmark.io.audio import read_mono
    from earmark.io.source import Source

    name = Path(recording.path).name
    start = float(max(0, int(min(recording.duration / 2 - _SECONDS_BEFORE_MIDDLE, _LATEST_START_SECONDS))))
    source = Source(recording.path, start=start, duration=_CLIP_SECONDS)
    clip = np.concatenate(list(read_mono(source, _CLIP_RATE)))
    clip += np.random.default_rng(0).normal(0, clip.std() / 2, len(clip))  # noise 6 dB below the music
    say()
    heading = (
        f"identify: which recording is this? ({_CLIP_SECONDS} s of {name} from {clock(start)}, in noise)"
    )
    print_answer(heading, client.identify(clip, sample_rate=_CLIP_RATE, top=3))
    say()
    heading = f"match: where is this passage played, in any key? ({_PASSAGE_SECONDS} s from {clock(start)})"
    passages = client.match(recording.path, start=start, duration=_PASSAGE_SECONDS, transpose=True, top=4)
    print_answer(heading, passages)
    say()
    print_answer("versions: which other recordings are this piece?", client.versions(recording, top=3))
