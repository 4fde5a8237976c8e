"""The command align."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Annotated

import typer

from earmark import Alignment, ScoreBeat
from earmark.findings.alignment import MIN_CONFIDENCE
from earmark_cli.answers import answer_each
from earmark_cli.export import refuse_to_overwrite, save_labels, save_rows
from earmark_cli.options import Csv, Json, Labels, Meter, Plot, Server, Track, analyst
from earmark_cli.output import clock, print_table, say, span
from earmark_cli.tables import SPANS

_MAX_PRINTED_POINTS = 20  # of the path; --csv and --json give them all


def align(
    a: Annotated[str, typer.Argument(metavar="A", help="Audio, MIDI or chroma.")],
    b: Annotated[str, typer.Argument(metavar="B")],
    transfer: Annotated[str | None, typer.Option(metavar="LABELS", help="Carry these from A to B.")] = None,
    meter: Meter = None,
    insist: Annotated[
        bool, typer.Option("--insist", help="Even if they seem to be different pieces.")
    ] = False,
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
        alignment: Alignment = engine.align(a, b, transfer=transfer, meter=meter, insist=insist, track=track)
        save_rows(csv, _path_rows(alignment), ["time_a", "time_b", "confidence"])
        if transfer:
            save_labels(labels, [(label.start, label.end, label.label) for label in alignment.labels])
        elif labels:
            save_labels(labels, _beat_labels(alignment, a))
        if plot:
            from earmark_cli.pictures.comparison import draw_alignment

            draw_alignment(plot, alignment, a, b)
        return alignment

    with analyst(server) as engine:
        answer_each([a], ask, lambda _, alignment: _print_alignment(a, b, alignment, insist), as_json)


def _path_rows(alignment: Alignment) -> list[dict[str, float]]:
    """Each point, with the confidence of its passage."""
    later_starts = [passage.start_a for passage in alignment.passages[1:]]
    confidences = [passage.confidence for passage in alignment.passages]
    return [
        {
            "time_a": time_a,
            "time_b": time_b,
            "confidence": confidences[bisect_right(later_starts, time_a)],
        }
        for time_a, time_b in zip(alignment.times_a, alignment.times_b, strict=True)
    ]


def _beat_labels(alignment: Alignment, a: str) -> Iterator[tuple[float, float, str]]:
    """A label "BAR.BEAT" for each beat, in the time of the performance, whether that is A or B."""
    from earmark.io.kinds import kind_of
    from earmark.io.source import Source

    score_is_a = kind_of(Source(a)) == "midi"
    for beat in alignment.beats:
        time = beat.time_b if score_is_a else beat.time_a
        yield time, time, f"{beat.bar}.{beat.beat}"


def _print_alignment(a: str, b: str, alignment: Alignment, insisted: bool) -> None:
    confidence = f"confidence {alignment.confidence:.2f}"
    if not alignment.times_a:
        hint = "" if insisted else "; --insist aligns them anyway"
        say(f"{a} and {b} are not the same piece ({confidence}){hint}")
        return
    say(f"{a} and {b}: {alignment.status}, {confidence}, key {alignment.transposition:+d}")
    _print_passages(alignment)
    for gap in alignment.gaps:
        say(f"  no counterpart: {span(gap.start_a, gap.end_a)} of A, {span(gap.start_b, gap.end_b)} of B")
    if alignment.labels:
        print_table(alignment.labels, SPANS, indent="  ")
    elif downbeats := [beat for beat in alignment.beats if beat.beat == 1]:
        _print_bars(downbeats)
    else:
        _print_points([row for row in _path_rows(alignment) if row["confidence"] >= MIN_CONFIDENCE])


def _print_passages(alignment: Alignment) -> None:
    for passage in alignment.passages:
        spans = f"{span(passage.start_a, passage.end_a)} of A, {span(passage.start_b, passage.end_b)} of B"
        say(f"  {'reliable' if passage.reliable else 'doubtful'} ({passage.confidence:.2f}): {spans}")


def _print_bars(downbeats: list[ScoreBeat]) -> None:
    print_table(
        downbeats,
        {
            "bar": lambda beat: str(beat.bar),
            "A": lambda beat: clock(beat.time_a),
            "B": lambda beat: clock(beat.time_b),
        },
        indent="  ",
    )


def _print_points(rows: list[dict[str, float]]) -> None:
    if not rows:
        return
    print_table(
        rows[:: 1 + len(rows) // _MAX_PRINTED_POINTS],
        {"A": lambda row: clock(row["time_a"]), "B": lambda row: clock(row["time_b"])},
        indent="  ",
    )
