"""The command compare."""

from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

from earmark import Comparison, NotFoundError, Recording, StanzaComparison
from earmark.errors import writing
from earmark.findings import NoveltyFeature, VoteUnit
from earmark_cli.answers import answer_each
from earmark_cli.export import refuse_to_overwrite, save_rows
from earmark_cli.options import DEFAULT_DB, Db, Json, Meter, Plot, Server, Track, analyst, connect
from earmark_cli.output import clock, print_table, say
from earmark_cli.tables import SPANS


def compare(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="Versions of one piece.")
    ] = None,
    score: Annotated[
        str | None, typer.Option("--score", "--reference", metavar="MIDI", help="The time axis.")
    ] = None,
    first: Annotated[
        bool, typer.Option("--first-as-reference", help="Without a score [default: the most typical]")
    ] = False,
    work: Annotated[
        str | None, typer.Option(metavar="NAME", help="The collection's recordings of it.")
    ] = None,
    stanzas: Annotated[
        bool, typer.Option("--stanzas", help="The stanzas of one song are the versions.")
    ] = False,
    meter: Meter = None,
    chords: Annotated[
        str | None, typer.Option(metavar="FILE.lab", help="Chords of the reference, to judge by.")
    ] = None,
    unit: Annotated[
        VoteUnit | None, typer.Option(help="Of a chord vote [default: bar, with a score]")
    ] = None,
    threshold: Annotated[float, typer.Option(min=0, max=1, help="A chord needs more than this share.")] = 0.5,
    window: Annotated[float, typer.Option(min=0.1, metavar="SECONDS", help="Of the tempo curves.")] = 3.0,
    feature: Annotated[NoveltyFeature, typer.Option(help="What novelty listens for.")] = "tempo",
    track: Track = None,
    plot: Plot = None,
    csv: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write each result as CSV.")] = None,
    db: Db = DEFAULT_DB,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Tempo, novelty, chords and beats of several versions, on one time axis."""
    if bool(files) == bool(work) or (stanzas and len(files or ()) != 1):
        raise typer.BadParameter("give files, or --work, or --stanzas with one file")
    refuse_to_overwrite([*(files or ()), score, meter, chords], plot)
    options = {"meter": meter, "chords": chords, "unit": unit, "threshold": threshold, "window": window}

    def ask(query: str) -> Comparison | StanzaComparison:
        if stanzas:
            found = engine.compare_stanzas(query, reference=score, track=track)
        else:
            from earmark.io.source import TrackPath

            stored = () if files else _recordings_of(query, db, server)
            paths = [TrackPath(recording.path, recording.sound_track) for recording in stored]
            versions = files or (stored if server else paths)
            found = engine.compare(
                versions, score=score, feature=feature, first_as_reference=first, track=track, **options
            )
        if csv:
            tables = _stanza_tables(found) if stanzas else _tables(found)
            refuse_to_overwrite([score, meter, chords], *(csv / f"{name}.csv" for name in tables))
            _save_tables(csv, tables)
        if plot:
            from earmark_cli.pictures.comparison import draw_comparison, draw_stanzas

            (draw_stanzas if stanzas else draw_comparison)(plot, found)
        return found  # type: ignore[no-any-return]

    with analyst(server) as engine:
        answer_each(files[:1] if files else [work or ""], ask, _print_stanzas if stanzas else _print, as_json)


def _recordings_of(work: str, db: Path, server: str | None) -> tuple[Recording, ...]:
    with connect(db, server) as collection:
        if recordings := collection.recordings(where={"work": work}):
            return recordings
    raise NotFoundError(f"{work}: no recording has this work; see 'earmark works --store'")


def _save_tables(folder: Path, tables: dict[str, list[dict[str, Any]]]) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        save_rows(folder / f"{name}.csv", rows)


def _tables(found: Comparison) -> dict[str, list[dict[str, Any]]]:
    tables = {
        name: [asdict(row) for row in getattr(found, name)]
        for name in ("beats", "chords", "stable", "centres")
    }
    for number, row in enumerate(tables["chords"]):
        row["votes"] = " ".join(f"{label}={count}" for label, count in row["votes"].items())
        row |= {own.name: own.chords[number] if own.chords else "" for own in found.versions}
    return tables | {
        "tempo": [{"version": own.name, **asdict(beat)} for own in found.versions for beat in own.beats]
    }


def _stanza_tables(found: StanzaComparison) -> dict[str, list[dict[str, Any]]]:
    cells = enumerate(found.template.values) if found.template else ()
    columns, step = (found.template.columns, found.template.step) if found.template else (1, 0.0)
    return {
        "stanzas": [
            {k: v for k, v in vars(own).items() if k not in ("tempo", "sung_at")} for own in found.stanzas
        ],
        "tempo": [
            {"stanza": own.label, "time": time, "ratio": ratio}
            for own in found.stanzas
            for time, ratio in zip(own.tempo.times, own.tempo.values, strict=True)
        ],
        "template": [
            {"time": round(i % columns * step, 3), "pitch_class": i // columns, "share": share}
            for i, share in cells
            if share
        ],
    }


def _print(_: str, found: Comparison) -> None:
    say(f"reference: {found.reference} ({found.key or 'no key'}, {len(found.beats)} beats)")
    print_table(
        found.versions,
        {
            "status": lambda v: v.status,
            "length": lambda v: clock(v.duration),
            "BPM": lambda v: f"{median(beat.bpm_rectified for beat in v.beats):.1f}" if v.beats else "",
            "key": lambda v: f"{v.transposition:+d}",
            "cents": lambda v: f"{v.tuning_cents:+.0f}",
            "chords agree": lambda v: "" if v.agreement is None else f"{v.agreement:.0%}",
            "version": lambda v: v.name,
        },
        indent="  ",
    )
    places = (clock(b.time) if b.bar is None else f"{b.bar}.{b.beat}" for b in found.beats if b.boundary)
    say(f"boundaries: {', '.join(places) or 'none'}")
    centres = (f"{own.label} {own.share:.0%}" for own in found.centres[:6] if own.section == "all")
    accepted = sum(vote.accepted for vote in found.chords)
    say(f"chords: {accepted} of {len(found.chords)} accepted; {', '.join(centres)}")
    say(f"beat tracking fails in most versions at {sum(beat.missed > 0.5 for beat in found.beats)} beats")


def _print_stanzas(file: str, found: StanzaComparison) -> None:
    say(file if found.stanzas else f"{file}: nothing repeats")
    if found.stanzas:
        more = {
            "semitones": lambda s: f"{s.pitch_shift:+.2f}",
            "tempo": lambda s: f"{median(s.tempo.values):.2f}",
        }
        print_table(found.stanzas, {**SPANS, **more}, indent="  ")
