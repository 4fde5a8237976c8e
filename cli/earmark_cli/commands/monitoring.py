"""The command monitor."""

import os
import select
import signal
import sys
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Annotated, BinaryIO, Literal

import typer

from earmark import Detection, InputError
from earmark.results import FALSE_ALARMS_PER_HOUR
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

_NOT_IN_CSV = ("final", "occurrences", "below_threshold", "alternatives")
_CSV_COLUMNS = [field.name for field in fields(Detection) if field.name not in _NOT_IN_CSV]
_POLL_SECONDS = 0.2  # how often a silent input is checked for a signal
_READ_BYTES = 1 << 16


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
    false_alarm_rate: Annotated[
        float, typer.Option(metavar="RATE", help="The false airings that an hour of unknown audio may get.")
    ] = FALSE_ALARMS_PER_HOUR,
    track: Track = None,
    csv: Csv = None,
    labels: Labels = None,
    where: Conditions = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """A timeline of what plays in a recording or a live stream."""
    conditions, printed = parse_where(where), 0
    refuse_to_overwrite([file], csv, labels)
    live = file == "-" and not standard_input().seekable()
    with (
        connect(db, server) as collection,
        csv_file(csv, _CSV_COLUMNS) as write_row,
        label_file(labels) as write_label,
    ):
        try:
            for detection in collection.monitor(
                _stream(file, live),
                sample_rate=rate,
                channels=channels,
                encoding=encoding,
                max_gap=max_gap,
                updates=updates or live,  # so that no airing waits for an earlier one to end
                where=conditions,
                track=track,
                false_alarm_rate=false_alarm_rate,
            ):
                if detection.final:
                    write_row(asdict(detection) | {"pieces": len(detection.pieces)})
                    write_label(detection.query_start, detection.query_end, short_label(detection))
                if detection.final or updates:
                    _print(file, detection, as_json, first=not printed)
                    printed += 1
        except InputError as error:
            if not as_json:
                raise
            print_json({"query": file, "error": str(error)})
            raise typer.Exit(1) from None
    if not printed and not as_json:
        say("no match")


def _stream(file: str, live: bool) -> str | BinaryIO | Iterator[bytes]:
    if file != "-":
        return file
    return _until_interrupted() if live else standard_input()


def _until_interrupted() -> Iterator[bytes]:
    """Read standard input. The first Ctrl-C or SIGTERM ends it, so that what is playing is still reported."""
    stopped = []

    def stop(signal_number: int, _: object) -> None:
        stopped.append(signal_number)
        signal.signal(signal_number, signal.SIG_DFL)

    for signal_number in signal.SIGINT, signal.SIGTERM:
        signal.signal(signal_number, stop)

    def chunks() -> Iterator[bytes]:
        while not stopped:
            if os.name != "posix" or select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
                if not (chunk := os.read(sys.stdin.fileno(), _READ_BYTES)):
                    return
                yield chunk

    return chunks()


def _print(file: str, detection: Detection, as_json: bool, first: bool) -> None:
    if as_json:
        print_json({"query": file, **asdict(detection)})
        return
    line = "{:21}  {:17}  {:5}  {:8}  {}".format
    if first:
        say(line("in stream", "in recording", "score", "coverage", "recording"))
    remark = "" if detection.final else " (playing)"
    spans = span(detection.query_start, detection.query_end), span(detection.start, detection.end)
    say(line(*spans, f"{detection.score:.2f}", f"{detection.coverage:.0%}", label(detection) + remark))
    for piece in detection.pieces if detection.final and len(detection.pieces) > 1 else ():
        say(f"  {span(piece.query_start, piece.query_end):21}  {span(piece.start, piece.end)}")
