"""The command monitor."""

import os
import select
import signal
import sys
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Annotated, Literal

import typer

from earmark import Detection, InputError
from earmark_cli.export import csv_file, label_file, refuse_to_overwrite
from earmark_cli.options import (
    DEFAULT_DB,
    Conditions,
    Csv,
    Db,
    Json,
    Labels,
    Server,
    Track,
    connect,
    parse_where,
)
from earmark_cli.output import print_json, say, span
from earmark_cli.standard_input import standard_input
from earmark_cli.tables import label, short_label

_COLUMNS = [field.name for field in fields(Detection) if field.name != "final"]


def monitor(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Audio of any length, or - for standard input.")
    ],
    rate: Annotated[
        int | None,
        typer.Option("--rate", "--sample-rate", min=1000, metavar="HZ", help="It is raw PCM at this rate."),
    ] = None,
    channels: Annotated[int, typer.Option(min=1, max=64, metavar="N", help="Of raw PCM.")] = 1,
    encoding: Annotated[
        Literal["s16le", "s16be", "s32le", "f32le", "u8"], typer.Option(help="Of raw PCM.")
    ] = "s16le",
    max_gap: Annotated[
        float, typer.Option(min=1, metavar="SECONDS", help="An airing ends when unheard for this long.")
    ] = 10.0,
    updates: Annotated[bool, typer.Option("--updates", help="Also report airings while they play.")] = False,
    track: Track = None,
    csv: Csv = None,
    labels: Labels = None,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """A timeline of what plays in a recording or a live stream."""
    conditions, count = parse_where(where), 0
    refuse_to_overwrite([file], csv, labels)
    live = file == "-" and not standard_input().seekable()
    with connect(db, server) as collection, csv_file(csv, _COLUMNS) as row, label_file(labels) as mark:
        try:
            for found in collection.monitor(
                _until_interrupted() if live else standard_input() if file == "-" else file,
                sample_rate=rate,
                channels=channels,
                encoding=encoding,
                max_gap=max_gap,
                updates=updates or live,  # so that no airing waits for an earlier one to end
                where=conditions,
                track=track,
            ):
                if found.final:
                    row(asdict(found) | {"pieces": len(found.pieces)})
                    mark(found.query_start, found.query_end, short_label(found))
                if found.final or updates:
                    _print(file, found, as_json, first=not count)
                    count += 1
        except InputError as error:
            if not as_json:
                raise
            print_json({"query": file, "error": str(error)})
            raise typer.Exit(1) from None
    if not count and not as_json:
        say("no match")


def _until_interrupted() -> Iterator[bytes]:
    """Standard input. The first Ctrl-C or SIGTERM ends it, so that what is playing is still reported."""
    stopped = []

    def stop(number: int, _: object) -> None:
        stopped.append(number)
        signal.signal(number, signal.SIG_DFL)

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, stop)

    def chunks() -> Iterator[bytes]:
        while not stopped:
            if os.name != "posix" or select.select([sys.stdin], [], [], 0.2)[0]:
                if not (chunk := os.read(sys.stdin.fileno(), 1 << 16)):
                    return
                yield chunk

    return chunks()


def _print(file: str, found: Detection, as_json: bool, first: bool) -> None:
    if as_json:
        print_json({"query": file, **asdict(found)})
        return
    line = "{:21}  {:17}  {:5}  {:8}  {}".format
    if first:
        say(line("in stream", "in recording", "score", "coverage", "recording"))
    remark = "" if found.final else " (playing)"
    spans = span(found.query_start, found.query_end), span(found.start, found.end)
    say(line(*spans, f"{found.score:.2f}", f"{found.coverage:.0%}", label(found) + remark))
    for piece in found.pieces if found.final and len(found.pieces) > 1 else ():
        say(f"  {span(piece.query_start, piece.query_end):21}  {span(piece.start, piece.end)}")
