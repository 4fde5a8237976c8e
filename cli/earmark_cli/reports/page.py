"""The airplay report as one HTML page, which needs no script and no other file."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from html import escape
from importlib.resources import files

from earmark import Airing, Airplay, AirplayTotal, Airtime
from earmark.results import Aired
from earmark_cli.output import printable
from earmark_cli.reports.timeline import Block, Row, Scale, Stretch, lay_out
from earmark_cli.reports.words import title_of, wall_time

_UNNAMED = "Unnamed station"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_COLOURS = 8  # page.css has as many
_MAX_OPEN_ROWS = 200  # a longer table is folded away
_NUMBER_COLUMNS = ("Plays", "On air", "Played", "Length")
_MIN_LABELLED_WIDTH = 0.02  # of a row


def airplay_page(report: Airplay, limits: Mapping[str, str | None]) -> str:
    """``limits`` says in words what the report is limited to."""
    stations = list(
        dict.fromkeys([span.station for span in report.monitored] + [play.station for play in report.airings])
    )
    style = (files(__package__) / "page.css").read_text("utf-8")
    chosen = "; ".join(f"{words} {value}" for words, value in limits.items() if value)
    links = (f'<a href="#s{number}">{_text(name or _UNNAMED)}</a>' for number, name in enumerate(stations))
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>Airplay report</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>Airplay report</h1>",
        f'<p class="soft">{_text(chosen[:1].upper() + chosen[1:])}</p>' if chosen else "",
        f"<nav>{' '.join(links)}</nav>" if len(stations) > 1 else "",
        "" if stations else "<p>Nothing was monitored in this time.</p>",
    ]
    for number, station in enumerate(stations):
        own = {
            name: tuple(item for item in items if item.station == station)
            for name, items in vars(report).items()
        }
        parts += _station(f"s{number}", station, Airplay(**own))
    return "\n".join(filter(None, [*parts, "</body>\n</html>\n"]))


def _text(value: object) -> str:
    return escape(printable(str(value or "")))


def _length(seconds: float) -> str:
    """``1:02:03``, or ``2:03``."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}" if minutes >= 60 else f"{minutes}:{rest:02d}"


def _station(anchor: str, station: str | None, report: Airplay) -> Iterator[str]:
    figures = {
        "plays": len(report.airings),
        "recordings": len({airing.id for airing in report.airings}),
        "on air": _length(sum(airing.seconds for airing in report.airings)),
        "unmatched": _length(sum(stretch.seconds for stretch in report.unmatched)),
        "monitored": _length(sum(stretch.seconds for stretch in report.monitored)),
    }
    yield f'<section id="{anchor}">\n<h2>{_text(station or _UNNAMED)}</h2>'
    if report.monitored:
        first, last = report.monitored[0].started_at, report.monitored[-1].ended_at
        yield f'<p class="soft">{_time(first)} to {_time(last)}</p>'
    listed = "".join(f"<li><b>{value}</b> {name}</li>" for name, value in figures.items())
    yield f'<ul class="figures">{listed}</ul>'
    yield from _timeline(anchor, report)
    extras = sorted({name for total in report.totals for name in total.extra})
    yield from _table("Plays by recording", [_total_cells(total, extras) for total in report.totals])
    yield from _table("Log", [_airing_cells(airing) for airing in report.airings], anchor)
    yield from _table("Unmatched stretches", [_airtime_cells(stretch) for stretch in report.unmatched])
    yield from _table("Monitored stretches", [_airtime_cells(stretch) for stretch in report.monitored])
    yield "</section>"


def _timeline(anchor: str, report: Airplay) -> Iterator[str]:
    parsed = datetime.fromisoformat
    monitored, unmatched = (
        [Stretch(parsed(span.started_at), parsed(span.ended_at), kind) for span in spans]
        for kind, spans in (("monitored", report.monitored), ("unmatched", report.unmatched))
    )
    airings = [
        Stretch(parsed(airing.aired_at), parsed(airing.ended_at), number)
        for number, airing in enumerate(report.airings)
    ]
    airings.sort(key=lambda stretch: stretch.start - stretch.end)  # a jingle is drawn over its song
    scale, rows = lay_out(monitored + unmatched + airings)
    yield f'<div class="timeline{" days" if scale.row_length.days else ""}">'
    heading = ""
    for before, row in zip([None, *rows], rows, strict=False):
        # Half a row's length allows for a day that summer time makes longer.
        if before and row.start - before.start > 1.5 * scale.row_length:
            left_out = _length((row.start - before.start - scale.row_length).total_seconds())
            yield f'<span></span><div class="gap soft">{left_out} not monitored</div>'
        if heading != (heading := _heading(row, scale)):
            ticks = "".join(f"<span>{tick}</span>" for tick in scale.ticks)
            yield f'<h3>{heading}</h3><span></span><div class="ticks">{ticks}</div>'
        blocks = "".join(_block(anchor, block, report.airings) for block in row.blocks)
        yield f'<span class="soft">{row.start:{scale.label_format}}</span><div class="row">{blocks}</div>'
    is_split = scale.row_length.days and len({row.start.date() for row in rows}) < len(rows)
    remark = " A day on which the clocks change has two rows." if is_split else ""
    yield (
        f'</div>\n<p class="legend soft"><span>Each row is {scale.legend}.{remark}</span>'
        '<span><i class="c0"></i>airing</span><span><i class="unmatched"></i>unmatched</span>'
        '<span><i class="row"></i>not monitored</span></p>'
    )


def _heading(row: Row, scale: Scale) -> str:
    return f"{row.start:{scale.heading_format}} <small>{row.start.tzname()}</small>"


def _block(anchor: str, block: Block, airings: Sequence[Airing]) -> str:
    place = f'style="left:{block.left:.3%};width:{block.width:.3%}"'
    if isinstance(block.content, str):
        return f'<i class="{block.content}" {place}></i>'
    airing = airings[block.content]
    name = " - ".join(filter(None, (airing.artist, title_of(airing))))
    tip = _text(f"{wall_time(airing.aired_at)[11:19]} {name} ({_length(airing.seconds)})")
    label = f"<span>{_text(title_of(airing))}</span>" if block.width >= _MIN_LABELLED_WIDTH else ""
    return f'<a class="{_colour(airing)}" href="#{anchor}-{block.content}" title="{tip}" {place}>{label}</a>'


def _colour(item: Aired) -> str:
    """A recording has the same one on every station."""
    return f"c{zlib.crc32(item.id.encode(errors='replace')) % _COLOURS}"


def _time(iso_time: str) -> str:
    day, clock = wall_time(iso_time).split()
    time, offset = clock[:8], clock[8:]
    return f"<time><span>{day}</span> <span>{time}<small>{offset}</small></span></time>"


def _recording_cell(item: Aired) -> str:
    artist = f' <span class="soft">{_text(item.artist)}</span>' if item.artist else ""
    return f'<i class="{_colour(item)}"></i>{_text(title_of(item))}{artist}'


def _total_cells(total: AirplayTotal, extras: Iterable[str]) -> dict[str, str]:
    return {
        "Period": _text(total.period).replace("T", " "),
        "Recording": _recording_cell(total),
        "Plays": str(total.plays),
        "On air": _length(total.seconds),
        "Album": _text(total.album),
        "Work": _text(total.work),
        **{_text(name): _text(total.extra.get(name)) for name in extras},  # their names are in lower case
    }


def _airing_cells(airing: Airing) -> dict[str, str]:
    return {
        "Aired at": _time(airing.aired_at),
        "Recording": _recording_cell(airing),
        "On air": _length(airing.seconds),
        "Played": f"{airing.coverage:.0%}",
        "Alternatives": _text("; ".join(map(title_of, airing.alternatives))),
    }


def _airtime_cells(stretch: Airtime) -> dict[str, str]:
    place = f"{_length(stretch.query_start)} in {stretch.query}" if stretch.query else ""
    return {
        "From": _time(stretch.started_at),
        "To": _time(stretch.ended_at),
        "Length": _length(stretch.seconds),
        "Listen at": _text(place),
    }


def _table(title: str, rows: Sequence[Mapping[str, str]], anchor: str = "") -> Iterator[str]:
    """The cells are HTML. A column that is empty throughout is left out."""
    if not rows:
        return
    columns = {
        name: ' class="number"' if name in _NUMBER_COLUMNS else ""
        for name in rows[0]
        if any(row[name] for row in rows)
    }
    yield f"<details{' open' if len(rows) <= _MAX_OPEN_ROWS else ''}>"
    yield f'<summary>{title} <span class="soft">{len(rows)}</span></summary><div class="scroll"><table>'
    yield f"<tr>{''.join(f'<th{kind}>{name}</th>' for name, kind in columns.items())}</tr>"
    for number, row in enumerate(rows):
        cells = "".join(f"<td{kind}>{row[name]}</td>" for name, kind in columns.items())
        yield f'<tr id="{anchor}-{number}">{cells}</tr>' if anchor else f"<tr>{cells}</tr>"
    yield "</table></div></details>"
