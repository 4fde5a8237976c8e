"""The command align."""

from collections.abc import Iterator
from typing import Annotated

import typer

from earmark import Alignment
from earmark_cli.answers import answer_each
from earmark_cli.export import refuse_to_overwrite, save_labels, save_rows
from earmark_cli.options import Csv, Json, Labels, Meter, Plot, Server, Track, analyst
from earmark_cli.output import clock, print_table, say, span
from earmark_cli.tables import SPANS


def align(
    a: Annotated[str, typer.Argument(metavar="A", help="Audio, MIDI or chroma.")],
    b: Annotated[str, typer.Argument(metavar="B")],
    transfer: Annotated[str | None, typer.Option(metavar="LABELS", help="Carry these from A to B.")] = None,
    meter: Meter = None,
    track: Track = None,
    plot: Plot = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Which moment of A is which of B. --labels writes the carried labels, or else the score's beats."""
    refuse_to_overwrite([a, b, transfer, meter], plot, csv, labels)

    def ask(_: str) -> Alignment:
        found: Alignment = engine.align(a, b, transfer=transfer, meter=meter, track=track)
        path = [{"time_a": x, "time_b": y} for x, y in zip(found.times_a, found.times_b, strict=True)]
        save_rows(csv, path, ["time_a", "time_b"])
        if transfer:
            save_labels(labels, [(own.start, own.end, own.label) for own in found.labels])
        elif labels:
            save_labels(labels, _beat_labels(found, a))
        if plot:
            from earmark_cli.pictures.comparison import draw_alignment

            draw_alignment(plot, found, a, b)
        return found

    with analyst(server) as engine:
        answer_each([a], ask, lambda _, found: _print_alignment(a, b, found), as_json)


def _beat_labels(found: Alignment, a: str) -> Iterator[tuple[float, float, str]]:
    """In the time of the performance, on whichever side the score is."""
    from earmark.io.kinds import kind_of
    from earmark.io.source import Source

    score_is_a = kind_of(Source(a)) == "midi"
    for own in found.beats:
        time = own.time_b if score_is_a else own.time_a
        yield time, time, f"{own.bar}.{own.beat}"


def _print_alignment(a: str, b: str, found: Alignment) -> None:
    if not found.times_a:
        say(f"{a} and {b} are not the same piece (confidence {found.confidence:.2f})")
        return
    say(f"{a} and {b}: {found.status}, confidence {found.confidence:.2f}, key {found.transposition:+d}")
    for gap in found.gaps:
        say(f"  no counterpart: {span(gap.start_a, gap.end_a)} of A, {span(gap.start_b, gap.end_b)} of B")
    if found.labels:
        print_table(found.labels, SPANS, indent="  ")
    elif bars := [own for own in found.beats if own.beat == 1]:
        print_table(
            bars,
            {"bar": lambda r: str(r.bar), "A": lambda r: clock(r.time_a), "B": lambda r: clock(r.time_b)},
            "  ",
        )
    else:
        points = list(zip(found.times_a, found.times_b, strict=True))
        print_table(
            points[:: 1 + len(points) // 20], {"A": lambda p: clock(p[0]), "B": lambda p: clock(p[1])}, "  "
        )
