"""The command demo: index, serve, and ask the three questions over gRPC."""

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

_RATE = 16_000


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
        _ask(client, _choose(client.recordings(where={"path": str(absolute(music))}), music))
    say()
    say("Server stopped. To search, listen and compare, run this and open http://127.0.0.1:8000/")
    say(f"  {shlex.join([_command(), 'serve', '--db', str(db), '--web', '8000'])}")


def _command() -> str:
    """After 'make demo', the environment is not on the PATH."""
    script = Path(sys.argv[0])
    if shutil.which("earmark") or script.stem != "earmark":
        return "earmark"
    return os.path.relpath(script) if absolute(script).is_relative_to(Path.cwd()) else str(script)


def _choose(recordings: tuple[Recording, ...], music: Path) -> Recording:
    """The first that is neither a jingle nor a whole concert, else the longest."""
    usable = [r for r in recordings if r.kind == "audio" and not r.note and Path(r.path).is_file()]
    if not usable:
        raise InputError(f"{music}: found no audio to ask about")
    return next((r for r in usable if 45 <= r.duration <= 900), max(usable, key=lambda r: r.duration))


def _ask(client: "Client", recording: Recording) -> None:
    import numpy as np

    from earmark.io.audio import read_mono
    from earmark.io.source import Source

    name, start = Path(recording.path).name, float(max(0, int(min(recording.duration / 2 - 10, 40))))
    clip = np.concatenate(list(read_mono(Source(recording.path, start=start, duration=5), _RATE)))
    clip += np.random.default_rng(0).normal(0, clip.std() / 2, len(clip))
    say()
    heading = f"identify: which recording is this? (5 s of {name} from {clock(start)}, in noise)"
    print_answer(heading, client.identify(clip, sample_rate=_RATE, top=3))
    say()
    heading = f"match: where is this passage played, in any key? (15 s from {clock(start)})"
    print_answer(heading, client.match(recording.path, start=start, duration=15, transpose=True, top=4))
    say()
    print_answer("versions: which other recordings are this piece?", client.versions(recording, top=3))
