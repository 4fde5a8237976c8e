"""The commands airplay and forget-airplay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from earmark import Airing, AirplayTotal, Airtime, Recording
from earmark.errors import writing
from earmark.results import EXTRA_PREFIX, MIN_UNMATCHED_SECONDS, Aired, Period
from earmark_cli.export import save_rows
from earmark_cli.options import (
    DEFAULT_DB,
    Conditions,
    Csv,
    Db,
    Json,
    Server,
    checking_usage,
    connect,
    parse_where,
)
from earmark_cli.output import clock, print_json, print_table, say
from earmark_cli.reports.words import alternatives_cell, wall_time
from earmark_cli.tables import label


def _label(item: Aired) -> str:
    return label(
        Recording(id=item.id, path=item.path, duration=item.duration, title=item.title, artist=item.artist)
    )


_TOTALS: Mapping[str, Callable[[AirplayTotal], str]] = {
    "station": lambda total: total.station or "",
    "period": lambda total: total.period or "",
    "plays": lambda total: str(total.plays),
    "on air": lambda total: clock(total.seconds),
    "recording": _label,
}
_LOG: Mapping[str, Callable[[Airing], str]] = {
    "station": lambda airing: airing.station or "",
    "aired at": lambda airing: wall_time(airing.aired_at),
    "on air": lambda airing: clock(airing.seconds),
    "coverage": lambda airing: f"{airing.coverage:.0%}",
    "recording": _label,
    "alternatives": lambda airing: alternatives_cell(airing.alternatives),
}
_STRETCHES: Mapping[str, Callable[[Airtime], str]] = {
    "station": lambda stretch: stretch.station or "",
    "from": lambda stretch: wall_time(stretch.started_at),
    "to": lambda stretch: wall_time(stretch.ended_at),
    "length": lambda stretch: clock(stretch.seconds),
    "listen at": lambda stretch: f"{clock(stretch.query_start)} in {stretch.query}" if stretch.query else "",
}
# By the field of the report: its class, its table, and what is said if it is empty.
_PARTS: Mapping[str, tuple[Any, Mapping[str, Callable[[Any], str]], str]] = {
    "totals": (AirplayTotal, _TOTALS, "no airings"),
    "airings": (Airing, _LOG, "no airings"),
    "unmatched": (Airtime, _STRETCHES, "no unmatched stretches"),
    "monitored": (Airtime, _STRETCHES, "no monitored time"),
}
_FIRST_IN_CSV = ("station", "period", "aired_at", "started_at", "ended_at", "plays", "seconds")

Stations = Annotated[
    list[str] | None, typer.Option("--station", metavar="NAME", help="Only this station. May be repeated.")
]
Since = Annotated[str | None, typer.Option(metavar="ISO_TIME", help="From this date or time on.")]
Until = Annotated[
    str | None, typer.Option(metavar="ISO_TIME", help="Before this time. A date itself is not included.")
]
ReportZone = Annotated[
    str | None,
    typer.Option("--timezone", "--tz", metavar="ZONE", help="As Europe/Berlin [default: each station's own]"),
]


def airplay(
    station: Stations = None,
    since: Since = None,
    until: Until = None,
    where: Conditions = None,
    period: Annotated[Period | None, typer.Option("--period", "--by", help="Count each apart.")] = None,
    timezone: ReportZone = None,
    log: Annotated[bool, typer.Option("--log", help="List every airing, in place of the totals.")] = False,
    unmatched: Annotated[
        bool, typer.Option("--unmatched", help="List the stretches in which nothing was found.")
    ] = False,
    monitored: Annotated[
        bool, typer.Option("--monitored", help="List the stretches that were monitored.")
    ] = False,
    min_unmatched: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Leave out shorter unmatched stretches.")
    ] = MIN_UNMATCHED_SECONDS,
    csv: Csv = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the whole report as one page.")
    ] = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Report plays and seconds from the airings that monitor has stored."""
    chosen = [
        name
        for name, flag in {"airings": log, "unmatched": unmatched, "monitored": monitored}.items()
        if flag
    ]
    if len(chosen) > 1:
        raise typer.BadParameter("give only one of --log, --unmatched and --monitored")
    _check_times(since, until, timezone)
    conditions = parse_where(where)
    with connect(db, server) as collection:
        report = collection.airplay(
            station=station,
            since=since,
            until=until,
            where=conditions,
            period=period,
            timezone=timezone,
            min_unmatched=min_unmatched,
        )
    part = chosen[0] if chosen else "totals"
    items, (kind, columns, if_empty) = getattr(report, part), _PARTS[part]
    if csv:
        _save_csv(csv, items, [name for name in kind.__dataclass_fields__ if period or name != "period"])
    if html:
        from earmark_cli.reports.page import airplay_page

        limits = {"since": since, "before": until, "only recordings with": ", ".join(where or ())}
        with writing(html):
            html.write_text(airplay_page(report, limits), "utf-8", errors="backslashreplace")
    if as_json:
        for item in items:
            print_json(asdict(item))
    elif items:
        print_table(items, {heading: cell for heading, cell in columns.items() if any(map(cell, items))})
    else:
        say(
            if_empty
            if report.monitored
            else "nothing is stored for this choice; see 'earmark monitor --store'"
        )


def forget_airplay(
    station: Stations = None,
    since: Since = None,
    until: Until = None,
    timezone: ReportZone = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Delete the stored airings of a station or a time."""
    if not (station or since or until):
        raise typer.BadParameter("give --station, --since or --until")
    _check_times(since, until, timezone)
    with connect(db, server) as collection:
        count = collection.forget_airplay(station=station, since=since, until=until, timezone=timezone)
    if as_json:
        print_json({"forgotten": count})
    else:
        say(f"{count} airing{'' if count == 1 else 's'} forgotten")


def _check_times(since: str | None, until: str | None, timezone: str | None) -> None:
    from earmark.store.airplay.selection import Selection

    with checking_usage():
        Selection(None, since, until, timezone)


def _save_csv(path: Path, items: Sequence[Aired | Airtime], fields: Sequence[str]) -> None:
    """Each of the catalogue's further columns gets a column, under its own name unless that is taken."""
    columns = [name for name in _FIRST_IN_CSV if name in fields]
    columns += [name for name in fields if name not in (*_FIRST_IN_CSV, "extra")]
    extras = sorted({name for item in items if isinstance(item, Aired) for name in item.extra})
    headings = {
        name: EXTRA_PREFIX + name if name in columns or name.startswith(EXTRA_PREFIX) else name
        for name in extras
    }
    rows = []
    for item in items:
        row = dict(vars(item))
        row |= {headings[name]: value for name, value in row.pop("extra", {}).items()}
        rows.append(
            row | ({"alternatives": alternatives_cell(item.alternatives)} if isinstance(item, Airing) else {})
        )
    save_rows(path, rows, [*columns, *headings.values()])
