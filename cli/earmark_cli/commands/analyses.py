"""The commands tempo, segment, chords and train-chords."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from earmark import Harmony, InputError, Segment, Segmentation, Tempo
from earmark.findings import ChromaKind, NoveltyFeature, Recogniser, SegmentMethod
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
from earmark_cli.tables import SPANS

if TYPE_CHECKING:
    from earmark.io.source import Source

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, or - for standard input.")]
Bpm = Annotated[float | None, typer.Option(min=20, max=600, metavar="BPM", help="Limits the metrical level.")]


def _check_outputs(files: list[str], *outputs: Path | None, also_read: str | None = None) -> None:
    if len(files) > 1 and any(outputs):
        raise typer.BadParameter("pictures, sounds and exports are of one file; give only one")
    refuse_to_overwrite([*files, also_read], *outputs)


def _content(file: str) -> str | bytes:
    return read_standard_input() if file == "-" else file


def _part(audio: str | bytes, start: float, duration: float | None, track: int | None) -> "Source":
    """What a picture or a sound is made from."""
    from earmark.io.source import Source

    return Source(audio, None, start, duration, track=track)


def _save_spans(spans: tuple[Any, ...], columns: list[str], csv: Path | None, labels: Path | None) -> None:
    save_rows(csv, [asdict(own) for own in spans], ["start", "end", "label", *columns])
    save_labels(labels, [(own.start, own.end, own.label) for own in spans])


def tempo(
    files: Files,
    min_bpm: Bpm = None,
    max_bpm: Bpm = None,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    plot: Plot = None,
    clicks: Annotated[
        Path | None, typer.Option(metavar="FILE.wav", help="Save it with a click on each beat.")
    ] = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """The tempo and the beats."""
    _check_outputs(files, plot, clicks, csv, labels)

    def ask(file: str) -> Tempo:
        audio = _content(file)
        found: Tempo = engine.tempo(
            audio, min_bpm=min_bpm, max_bpm=max_bpm, start=start, duration=duration, track=track
        )
        beats = list(enumerate(zip(found.beats, found.curve.values, strict=True), 1))
        save_rows(
            csv, [{"beat": n, "time": time, "bpm": bpm} for n, (time, bpm) in beats], ["beat", "time", "bpm"]
        )
        save_labels(labels, [(time, time, str(n)) for n, (time, _) in beats])
        if clicks:
            from earmark_cli.listening import save_audio

            save_audio(clicks, _part(audio, start, duration, track), found.beats)
        if plot:
            from earmark_cli.pictures.rhythm import draw_tempo

            draw_tempo(plot, _part(audio, start, duration, track), found)
        return found

    with analyst(server) as engine:
        answer_each(files, ask, _print_tempo, as_json)


def _print_tempo(file: str, found: Tempo) -> None:
    if found.bpm is None:
        say(f"{file}: no tempo")
        return
    others = " or ".join(f"{other.bpm:.1f}" for other in found.alternatives)
    beats = f"{len(found.beats)} beats, confidence {found.confidence:.2f}"
    say(f"{file}: {found.bpm:.1f} BPM (else {others}), {beats}")


def segment(
    files: Files,
    method: SegmentMethod = "form",
    granularity: Annotated[float, typer.Option(min=0, max=1, help="From few parts to many.")] = 0.5,
    feature: Annotated[NoveltyFeature, typer.Option(help="What novelty listens for.")] = "harmony",
    min_length: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", callback=positive_seconds, help="Of a thumbnail or a stanza."),
    ] = None,
    fitness_matrix: Annotated[
        bool, typer.Option("--fitness-matrix", help="Add every segment's fitness.")
    ] = False,
    reference: Annotated[str | None, typer.Option(metavar="MIDI", help="The tune of the stanzas.")] = None,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    plot: Plot = None,
    save: Annotated[
        Path | None, typer.Option("--save-thumbnail", metavar="FILE.wav", help="Save it as audio.")
    ] = None,
    csv: Csv = None,
    labels: Labels = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """The form, stanzas, thumbnail, chorus or points of change."""
    _check_outputs(files, plot, save, csv, labels, also_read=reference)
    if save and method in ("form", "novelty"):
        raise typer.BadParameter("goes with thumbnail, chorus or stanzas", param_hint="--save-thumbnail")
    options = {
        "method": method,
        "granularity": granularity,
        "feature": feature,
        "min_length": min_length,
        "fitness_matrix": fitness_matrix,
        "reference": reference,
        "start": start,
        "duration": duration,
        "track": track,
    }

    def ask(file: str) -> Segmentation:
        audio = _content(file)
        found: Segmentation = engine.segment(audio, **options)
        _save_spans(found.segments, ["pitch_shift"] if method == "stanzas" else [], csv, labels)
        if save:
            from earmark_cli.listening import save_audio

            if not (best := found.thumbnail):
                raise InputError(f"{file}: nothing in it repeats, so it has no thumbnail to save")
            save_audio(save, _part(audio, best.start, best.end - best.start, track))
        if plot:
            from earmark_cli.pictures.structure import draw_segments

            draw_segments(plot, _part(audio, start, duration, track), found, singing=method == "stanzas")
        return found

    with analyst(server) as engine:
        answer_each(files, ask, _print_segments, as_json)


def _print_segments(file: str, found: Segmentation) -> None:
    def shift(own: Segment) -> str:
        return f"{own.pitch_shift:+.2f}"

    say(file if found.segments else f"{file}: nothing repeats")
    if found.segments:
        more = {} if found.segments[0].pitch_shift is None else {"semitones": shift}
        print_table(found.segments, {**SPANS, **more}, indent="  ")


def chords(
    files: Files,
    recogniser: Annotated[
        Recogniser | None, typer.Option(help="[default: context, or hmm with --model]")
    ] = None,
    feature: Annotated[ChromaKind | None, typer.Option(help="The chroma of the binary recogniser.")] = None,
    model: Annotated[str | None, typer.Option(metavar="FILE", help="From train-chords.")] = None,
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

    def ask(file: str) -> Harmony:
        options = {
            "recogniser": recogniser,
            "feature": feature,
            "model": model,
            "start": start,
            "duration": duration,
            "track": track,
        }
        found: Harmony = engine.chords(_content(file), **options)
        _save_spans(found.chords, [], csv, labels)
        if plot:
            from earmark_cli.pictures.harmony import draw_chords

            draw_chords(plot, found)
        return found

    def show(file: str, found: Harmony) -> None:
        say(f"{file}: {found.key or 'no key'}, tuned {found.tuning_cents:+.0f} cents")
        print_table(found.chords, SPANS, indent="  ")

    with analyst(server) as engine:
        answer_each(files, ask, show, as_json)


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
