"""The command monitor."""

import os
import select
import signal
import sys
from collections.abc import Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO, Literal, NamedTuple, cast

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
    checking_usage,
    connect,
    parse_where,
)
from earmark_cli.output import print_json, say, warn
from earmark_cli.reports.detections import DetectionTable
from earmark_cli.reports.words import alternatives_cell
from earmark_cli.standard_input import standard_input
from earmark_cli.tables import short_label

if TYPE_CHECKING:
    from earmark import Collection
    from earmark_api import Client

_NOT_IN_CSV = ("final", "occurrences", "below_threshold")
_CSV_COLUMNS = [field.name for field in fields(Detection) if field.name not in _NOT_IN_CSV]
_POLL_SECONDS = 0.2  # how often a silent input is checked for a signal
_READ_BYTES = 1 << 16


def monitor(
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="INPUT...", help="One station's files and folders, or - for standard input."),
    ],
    station: Annotated[str | None, typer.Option(metavar="NAME", help="The station that aired them.")] = None,
    started: Annotated[
        str | None,
        typer.Option(
            metavar="ISO_TIME",
            help="When the first file began; the others follow it [default: from each name, or the clock]",
        ),
    ] = None,
    name_pattern: Annotated[
        str | None,
        typer.Option(metavar="PATTERN", help="How a file's name gives its start, as in %d.%m.%Y_%H%M."),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(
            "--timezone",
            "--tz",
            metavar="ZONE",
            help="The station's, as Europe/Berlin [default: this machine's]",
        ),
    ] = None,
    store: Annotated[bool, typer.Option("--store", help="Keep the airings, for 'earmark airplay'.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Files at once [default: all cores]")
    ] = None,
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
    """A timeline of what plays in recordings or a live stream."""
    from earmark.io.start_times import StartRule, station_name

    with checking_usage():
        StartRule(started, name_pattern, timezone)
        station_name(station)
    is_single = len(inputs) == 1 and (inputs[0] == "-" or not os.path.isdir(inputs[0]))  # noqa: PTH112
    for word, is_given in {"-": "-" in inputs, "--updates": updates, "--labels": labels}.items():
        if is_given and not is_single:
            raise typer.BadParameter(f"{word} is for a single file or stream")
    refuse_to_overwrite(inputs, csv, labels)
    options: dict[str, Any] = {
        "station": station,
        "started": started,
        "name_pattern": name_pattern,
        "timezone": timezone,
        "store": store,
        "sample_rate": rate,
        "channels": channels,
        "encoding": encoding,
        "max_gap": max_gap,
        "where": parse_where(where),
        "track": track,
        "false_alarm_rate": false_alarm_rate,
    }
    shows_time = not is_single or store or any((station, started, name_pattern, timezone))
    table, failed = DetectionTable(shows_time=shows_time, shows_query=not is_single), False
    with (
        connect(db, server) as collection,
        csv_file(csv, _CSV_COLUMNS) as write_row,
        label_file(labels) as write_label,
    ):
        if is_single:
            results = _single(collection, inputs[0], updates, options)
        else:
            results = _many(cast("Client", collection) if server else db, inputs, jobs, options)
        for found in results:
            if isinstance(found, _Failed):
                failed = True
                if as_json:
                    print_json(found._asdict())
                else:
                    warn(found.error)
                continue
            if found.final:
                cells = {"pieces": len(found.pieces), "alternatives": alternatives_cell(found.alternatives)}
                write_row(asdict(found) | cells)
                write_label(found.query_start, found.query_end, short_label(found))
            if (found.final or updates) and as_json:
                print_json({"query": found.query, **asdict(found)})
            elif found.final or updates:
                table.print(found)
    if table.is_empty and not (as_json or failed):
        say("no match")
    raise typer.Exit(int(failed))


class _Failed(NamedTuple):
    query: str
    error: str


def _single(
    collection: "Collection | Client", file: str, updates: bool, options: dict[str, Any]
) -> Iterator[Detection | _Failed]:
    from earmark.io.source import Source
    from earmark.io.start_times import NOW

    live = not standard_input().seekable() if file == "-" else Source(file).is_pipe
    if live and options["started"] is None and options["name_pattern"] is None:
        options = options | {"started": NOW}
    # With updates, no airing of a live stream waits for an earlier one to end.
    updates = updates or (live and (file == "-" or options["store"]))
    try:
        yield from collection.monitor(_stream(file, live), updates=updates, name=file, **options)
    except InputError as error:
        yield _Failed(file, str(error))


def _many(
    db: "Path | Client", inputs: list[str], jobs: int | None, options: dict[str, Any]
) -> Iterator[Detection | _Failed]:
    import earmark_indexer

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # ends the workers, as Ctrl-C does
    for found in earmark_indexer.monitor(inputs, db, jobs=jobs, **options):
        yield found if isinstance(found, Detection) else _Failed(found.path, found.error)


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
