"""The commands tempo, segment, chords and train-chords.

A picture needs the features that its analysis works on. So with ``--plot`` and without a server, a command
decodes the file itself, and hands the features to both.
"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark import Harmony, InputError, Label, Segment, Segmentation, Tempo
from earmark.findings import ChromaKind, NoveltyFeature, Recogniser, SegmentMethod, Vocabulary
from earmark.findings.bars import bars_and_beats
from earmark_cli.answers import answer_each
from earmark_cli.export import refuse_to_overwrite, save_labels, save_rows
from earmark_cli.options import (
    Csv,
    Duration,
    Json,
    Labels,
    Plot,
    Server,
    Start,
    Track,
    analyst,
    positive_seconds,
)
from earmark_cli.output import print_json, print_table, say
from earmark_cli.standard_input import read_standard_input
from earmark_cli.tables import SPANS, TIMES
from earmark_cli.words import AMBIGUOUS_TUNING, NO_TEMPO, beats_and_bars, key_and_tuning

if TYPE_CHECKING:
    from earmark.io.source import Source

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, or - for standard input.")]
Bpm = Annotated[
    float | None,
    typer.Option(
        min=20, max=600, metavar="BPM", help="A limit on the tempo, which chooses the metrical level."
    ),
]

_MORE_SEGMENT_COLUMNS = {"form": ["function"], "stanzas": ["pitch_shift"]}


def _check_outputs(files: list[str], *outputs: Path | None, also_read: str | None = None) -> None:
    if len(files) > 1 and any(outputs):
        raise typer.BadParameter("pictures, sounds and exports are of one file; give only one")
    refuse_to_overwrite([*files, also_read], *outputs)


def _path_or_bytes(file: str) -> str | bytes:
    return read_standard_input() if file == "-" else file


def _source(audio: str | bytes, start: float, duration: float | None, track: int | None) -> "Source":
    from earmark.io.source import Source

    return Source(audio, start=start, duration=duration, track=track)


def _save_spans(
    spans: Sequence[Segment | Label], more_columns: list[str], csv: Path | None, labels: Path | None
) -> None:
    save_rows(csv, [asdict(span) for span in spans], ["start", "end", "label", *more_columns])
    save_labels(labels, [(span.start, span.end, span.label) for span in spans])


def tempo(
    files: Files,
    min_bpm: Bpm = None,
    max_bpm: Bpm = None,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    plot: Plot = None,
    clicks: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.wav", help="Save the audio with a click on each beat, higher on downbeats."
        ),
    ] = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """The tempo, the beats and the bars."""
    _check_outputs(files, plot, clicks, csv, labels)

    def analyse(file: str) -> Tempo:
        audio = _path_or_bytes(file)
        found = analyse_and_draw(audio, plot) if plot else ask_engine(audio)
        _save_beats(found, csv, labels)
        if clicks:
            from earmark_cli.listening import save_audio

            save_audio(clicks, _source(audio, start, duration, track), found.beats, found.downbeats)
        return found

    def ask_engine(audio: str | bytes) -> Tempo:
        found: Tempo = engine.tempo(
            audio, min_bpm=min_bpm, max_bpm=max_bpm, start=start, duration=duration, track=track
        )
        return found

    def analyse_and_draw(audio: str | bytes, picture: Path) -> Tempo:
        from earmark.analysis.rhythm.curves import rhythm_features_of
        from earmark.analysis.rhythm.tempo import check_tempo_range, tempo_features, tempo_of
        from earmark_cli.pictures.rhythm import draw_tempo

        check_tempo_range(min_bpm, max_bpm)
        features = tempo_features(_source(audio, start, duration, track))
        found = ask_engine(audio) if server else tempo_of(features, min_bpm, max_bpm)
        draw_tempo(picture, rhythm_features_of(features), found)
        return found

    with analyst(server) as engine:
        answer_each(files, analyse, _print_tempo, as_json)


def _save_beats(found: Tempo, csv: Path | None, labels: Path | None) -> None:
    places = bars_and_beats(found.beats, found.downbeats)
    beats = zip(found.beats, found.curve.values, places, strict=True)
    columns = ["beat", "time", "bpm", "bar", "beat_in_bar", "beats_per_bar"]
    rows = [
        (number, time, bpm, bar, None if bar is None else beat, found.beats_per_bar)
        for number, (time, bpm, (bar, beat)) in enumerate(beats, 1)
    ]
    save_rows(csv, [dict(zip(columns, row, strict=True)) for row in rows], columns)
    save_labels(labels, [(time, time, str(number)) for number, time in enumerate(found.beats, 1)])


def _print_tempo(file: str, found: Tempo) -> None:
    if found.bpm is None:
        say(f"{file}: {NO_TEMPO}")
        return
    others = " or ".join(f"{other.bpm:.1f}" for other in found.alternatives)
    beats = f"{beats_and_bars(found)}, confidence {found.confidence:.2f}"
    say(f"{file}: {found.bpm:.1f} BPM (else {others}), {beats}")


def segment(
    files: Files,
    method: SegmentMethod = "form",
    granularity: Annotated[
        float, typer.Option(min=0, max=1, help="From 0, for few parts, to 1, for many.")
    ] = 0.5,
    feature: Annotated[
        NoveltyFeature, typer.Option(help="What must change, for the method novelty.")
    ] = "harmony",
    min_length: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", callback=positive_seconds, help="The shortest thumbnail or stanza."),
    ] = None,
    fitness_matrix: Annotated[
        bool, typer.Option("--fitness-matrix", help="Add every segment's fitness.")
    ] = False,
    reference: Annotated[str | None, typer.Option(metavar="MIDI", help="The tune of the stanzas.")] = None,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    plot: Plot = None,
    save_thumbnail: Annotated[
        Path | None, typer.Option("--save-thumbnail", metavar="FILE.wav", help="Save the thumbnail as audio.")
    ] = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """The form, stanzas, thumbnail, chorus or points of change."""
    _check_outputs(files, plot, save_thumbnail, csv, labels, also_read=reference)
    if save_thumbnail and method in ("form", "novelty"):
        raise typer.BadParameter("goes with thumbnail, chorus or stanzas", param_hint="--save-thumbnail")
    options: dict[str, Any] = {
        "method": method,
        "granularity": granularity,
        "feature": feature,
        "min_length": min_length,
        "fitness_matrix": fitness_matrix,
        "reference": reference,
    }

    def analyse(file: str) -> Segmentation:
        audio = _path_or_bytes(file)
        found = analyse_and_draw(audio, plot) if plot else ask_engine(audio)
        _save_spans(found.segments, _MORE_SEGMENT_COLUMNS.get(method, []), csv, labels)
        if save_thumbnail:
            from earmark_cli.listening import save_audio

            if not (span := found.thumbnail):
                raise InputError(f"{file}: nothing in it repeats, so it has no thumbnail to save")
            save_audio(save_thumbnail, _source(audio, span.start, span.end - span.start, track))
        return found

    def ask_engine(audio: str | bytes) -> Segmentation:
        found: Segmentation = engine.segment(audio, **options, start=start, duration=duration, track=track)
        return found

    def analyse_and_draw(audio: str | bytes, picture: Path) -> Segmentation:
        from earmark.analysis.structure.segment import SegmentOptions, segment_of
        from earmark.analysis.structure.structure_features import StructureFeatures
        from earmark_cli.pictures.structure import draw_segments

        features = StructureFeatures(_source(audio, start, duration, track))
        found = ask_engine(audio) if server else segment_of(features, SegmentOptions(**options))
        draw_segments(picture, features, method, found)
        return found

    with analyst(server) as engine:
        answer_each(files, analyse, _print_segments, as_json)


def _print_segments(file: str, found: Segmentation) -> None:
    if not found.segments:
        say(f"{file}: nothing repeats")
        return
    columns = dict(SPANS)
    if found.segments[0].pitch_shift is not None:
        columns["semitones"] = lambda stanza: f"{stanza.pitch_shift:+.2f}"
    if any(part.function for part in found.segments):
        columns["function"] = lambda part: part.function or ""
    say(file)
    print_table(found.segments, columns, indent="  ")


def chords(
    files: Files,
    vocabulary: Annotated[
        Vocabulary, typer.Option(help="Major and minor triads, or also sevenths and inversions.")
    ] = "triads",
    recogniser: Annotated[
        Recogniser | None, typer.Option(help="[default: context, or hmm with --model]")
    ] = None,
    feature: Annotated[ChromaKind | None, typer.Option(help="The chroma of the binary recogniser.")] = None,
    model: Annotated[
        str | None, typer.Option(metavar="FILE", help="A model that train-chords wrote.")
    ] = None,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    plot: Plot = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """The chords and the key."""
    _check_outputs(files, plot, csv, labels, also_read=model)

    def analyse(file: str) -> Harmony:
        found: Harmony = engine.chords(
            _path_or_bytes(file),
            vocabulary=vocabulary,
            recogniser=recogniser,
            feature=feature,
            model=model,
            start=start,
            duration=duration,
            track=track,
        )
        _save_spans(found.chords, ["name"], csv, labels)
        if plot:
            from earmark_cli.pictures.harmony import draw_chords

            draw_chords(plot, found)
        return found

    with analyst(server) as engine:
        answer_each(files, analyse, _print_chords, as_json)


def _print_chords(file: str, found: Harmony) -> None:
    say(f"{file}: {key_and_tuning(found)}")
    if found.tuning_is_ambiguous:
        say(f"  {AMBIGUOUS_TUNING}")
    if any(chord.label != "N" for chord in found.chords):
        print_table(found.chords, {**TIMES, "chord": lambda chord: chord.name}, indent="  ")


def train_chords(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", exists=True, help="Audio with .lab files beside it.")
    ],
    output: Annotated[Path, typer.Argument(metavar="MODEL.json")],
    feature: ChromaKind = "crp",
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Learn the averaged, Gaussian and HMM chord recognisers from labelled recordings."""
    from earmark import train_chords
    from earmark_bench.data.datasets import CHORD_SUFFIXES, labelled_in

    pairs = labelled_in(folder, CHORD_SUFFIXES)
    refuse_to_overwrite([*pairs, *pairs.values()], output)
    train_chords(pairs.items(), feature=feature, track=track).save(output)
    if as_json:
        print_json({"model": str(output), "recordings": len(pairs)})
    else:
        say(f"{output}: learnt from {len(pairs)} recordings")
