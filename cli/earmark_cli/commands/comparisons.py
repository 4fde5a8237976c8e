"""The command compare."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

from earmark import (
    CommonBeat,
    ComparedVersion,
    Comparison,
    Matrix,
    NotFoundError,
    Recording,
    StanzaComparison,
)
from earmark.errors import writing
from earmark.findings import NoveltyFeature, VoteUnit
from earmark.findings.alignment import MIN_CONFIDENCE
from earmark.findings.comparison import MIN_VOTERS
from earmark_cli.answers import answer_each
from earmark_cli.export import refuse_to_overwrite, save_rows
from earmark_cli.options import DEFAULT_DB, Db, Json, Meter, Plot, Server, Track, analyst, connect
from earmark_cli.output import clock, print_table, say
from earmark_cli.tables import SPANS

_MAX_PRINTED_CENTRES = 6  # the most common chords; --csv and --json give them all

_Rows = list[dict[str, Any]]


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
    insist: Annotated[
        bool, typer.Option("--insist", help="Align even what seems another piece; --work does.")
    ] = False,
    meter: Meter = None,
    chords: Annotated[
        str | None, typer.Option(metavar="FILE.lab", help="Chords of the reference, to judge by.")
    ] = None,
    unit: Annotated[
        VoteUnit | None, typer.Option(help="Of a chord vote [default: bar with a score, else beat]")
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
    insist = insist or bool(work)

    def compare_versions(query: str) -> Comparison:
        comparison: Comparison = engine.compare(
            files or _versions_of_work(query, db, server),
            score=score,
            first_as_reference=first,
            meter=meter,
            chords=chords,
            unit=unit,
            threshold=threshold,
            window=window,
            feature=feature,
            insist=insist,
            track=track,
        )
        if csv:
            _save_tables(csv, _comparison_tables(comparison), inputs=[score, meter, chords])
        if plot:
            from earmark_cli.pictures.comparison import draw_comparison

            draw_comparison(plot, comparison)
        return comparison

    def compare_stanzas(file: str) -> StanzaComparison:
        comparison: StanzaComparison = engine.compare_stanzas(file, reference=score, track=track)
        if csv:
            _save_tables(csv, _stanza_tables(comparison), inputs=[score, meter, chords])
        if plot:
            from earmark_cli.pictures.comparison import draw_stanzas

            draw_stanzas(plot, comparison)
        return comparison

    queries = files[:1] if files else [work or ""]  # there is one answer, which goes by this name
    with analyst(server) as engine:
        if stanzas:
            answer_each(queries, compare_stanzas, _print_stanzas, as_json)
        else:
            answer_each(
                queries,
                compare_versions,
                lambda _, found: _print_comparison(found, insist),
                as_json,
            )


def _versions_of_work(work: str, db: Path, server: str | None) -> Sequence[Recording | os.PathLike[str]]:
    """A server reads its recordings itself. Here, they are read from their paths."""
    from earmark.io.source import TrackPath

    with connect(db, server) as collection:
        recordings = collection.recordings(where={"work": work})
    if not recordings:
        raise NotFoundError(f"{work}: no recording has this work; see 'earmark works --store'")
    if server:
        return recordings
    return [TrackPath(recording.path, recording.sound_track) for recording in recordings]


def _save_tables(folder: Path, tables: dict[str, _Rows], inputs: list[str | None]) -> None:
    rows_by_path = {folder / f"{name}.csv": rows for name, rows in tables.items()}
    refuse_to_overwrite(inputs, *rows_by_path)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for path, rows in rows_by_path.items():
        save_rows(path, rows)


def _comparison_tables(comparison: Comparison) -> dict[str, _Rows]:
    return {
        "beats": [asdict(beat) for beat in comparison.beats],
        "chords": _chord_rows(comparison),
        "stable": [asdict(passage) for passage in comparison.stable],
        "centres": [asdict(centre) for centre in comparison.centres],
        "passages": [
            {"version": version.name, **asdict(passage)}
            for version in comparison.versions
            for passage in version.passages
        ],
        "tempo": [
            {"version": version.name, **asdict(beat)}
            for version in comparison.versions
            for beat in version.beats
        ],
    }


def _chord_rows(comparison: Comparison) -> _Rows:
    """Each vote, and a column for each version with the chord that it voted for."""
    rows = []
    for index, vote in enumerate(comparison.chords):
        row = asdict(vote)
        row["votes"] = " ".join(f"{label}={count}" for label, count in vote.votes.items())
        for version in comparison.versions:
            row[version.name] = version.chords[index] if version.chords else ""
        row["name"] = row.pop("name")  # last, so that the older columns keep their places
        rows.append(row)
    return rows


def _stanza_tables(comparison: StanzaComparison) -> dict[str, _Rows]:
    return {
        "stanzas": [
            {name: getattr(stanza, name) for name in ("start", "end", "label", "pitch_shift")}
            for stanza in comparison.stanzas
        ],
        "tempo": [
            {"stanza": stanza.label, "time": time, "ratio": ratio}
            for stanza in comparison.stanzas
            for time, ratio in zip(stanza.tempo.times, stanza.tempo.values, strict=True)
        ],
        "template": _template_rows(comparison.template) if comparison.template else [],
    }


def _template_rows(template: Matrix) -> _Rows:
    """A row for each cell that is not zero."""
    rows = []
    for index, share in enumerate(template.values):
        pitch_class, column = divmod(index, template.columns)
        if share:
            rows.append(
                {"time": round(column * template.step, 3), "pitch_class": pitch_class, "share": share}
            )
    return rows


def _print_comparison(comparison: Comparison, insisted: bool) -> None:
    beats = comparison.beats
    votes = [vote for vote in comparison.chords if sum(vote.votes.values()) >= MIN_VOTERS]
    bars = f" in {beats[-1].bar} bars" if beats[-1].bar else ""
    say(f"reference: {comparison.reference} ({comparison.key or 'no key'}, {len(beats)} beats{bars})")
    print_table(
        comparison.versions,
        {
            "status": lambda version: version.status,
            "confidence": lambda version: f"{version.confidence:.2f}",
            "reliable": lambda version: _reliable_share(version, len(beats)),
            "length": lambda version: clock(version.duration),
            "BPM": _median_bpm,
            "key": lambda version: f"{version.transposition:+d}" if version.beats else "",
            "cents": lambda version: f"{version.tuning_cents:+.0f}",
            "chords agree": lambda version: "" if version.agreement is None else f"{version.agreement:.0%}",
            "version": lambda version: version.name,
        },
        indent="  ",
    )
    if any(version.status == "different" for version in comparison.versions) and not insisted:
        say("--insist aligns the versions that seem to be different pieces")
    shared = sum(beat.voters >= MIN_VOTERS for beat in beats)
    if not shared:
        say("no two versions are reliably aligned at any beat, so there is nothing to agree on")
        return
    say(f"two versions or more are reliably aligned at {shared} of {len(beats)} beats")
    heading = "boundaries" if beats[0].bar is None else "boundaries, as bar.beat"
    say(f"{heading}: {', '.join(_position(beat) for beat in beats if beat.boundary) or 'none'}")
    centres = [centre for centre in comparison.centres if centre.section == "all"][:_MAX_PRINTED_CENTRES]
    shares = ", ".join(f"{centre.name} {centre.share:.0%}" for centre in centres)
    say(f"chords: {sum(vote.accepted for vote in votes)} of {len(votes)} accepted; {shares}")
    say(f"beat tracking fails in most versions at {sum(beat.missed > 0.5 for beat in beats)} beats")


def _median_bpm(version: ComparedVersion) -> str:
    tempi = [beat.bpm_rectified for beat in version.beats if beat.bpm_rectified is not None]
    return f"{median(tempi):.1f}" if tempi else ""


def _reliable_share(version: ComparedVersion, beats_of_axis: int) -> str:
    return f"{sum(beat.confidence >= MIN_CONFIDENCE for beat in version.beats) / beats_of_axis:.0%}"


def _position(beat: CommonBeat) -> str:
    return clock(beat.time) if beat.bar is None else f"{beat.bar}.{beat.beat} ({clock(beat.time)})"


def _print_stanzas(file: str, comparison: StanzaComparison) -> None:
    if not comparison.stanzas:
        say(f"{file}: nothing repeats")
        return
    say(file)
    print_table(
        comparison.stanzas,
        {
            **SPANS,
            "semitones": lambda stanza: f"{stanza.pitch_shift:+.2f}",
            "tempo": lambda stanza: f"{median(stanza.tempo.values):.2f}",
        },
        indent="  ",
    )
