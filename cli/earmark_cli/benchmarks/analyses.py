"""The benchmarks of the analyses."""

from typing import Annotated

import typer

from earmark.findings import NoveltyFeature, SegmentMethod
from earmark_cli.benchmarks.shared import Folder, Peers, ReportFolder, Seed, measure
from earmark_cli.options import Json

SoundFont = Annotated[
    str | None, typer.Option(metavar="FILE.sf2", help="Or 'builtin' [default: the system's, with fluidsynth]")
]
Opening = Annotated[float, typer.Option(min=10, max=3600, help="How much of each piece to play.")]


def beats(
    folder: Folder,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """F-measures and continuity, against the .beats files beside the recordings."""
    from earmark_bench.beats import run

    measure(lambda s: run(folder, s), seed, peers, report, as_json)


def segments(
    folder: Folder,
    method: SegmentMethod = "form",
    feature: NoveltyFeature = "harmony",
    granularity: Annotated[float, typer.Option(min=0, max=1)] = 0.5,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Boundaries and labels, against the .lab files beside the recordings."""
    from earmark_bench.segments import run

    measure(
        lambda s: run(folder, s, {"method": method, "feature": feature, "granularity": granularity}),
        seed,
        peers,
        report,
        as_json,
    )


def thumbnails(
    folder: Folder,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Fitness and time of the search for a thumbnail. It needs no labels."""
    from earmark_bench.segments import run_thumbnails

    measure(lambda s: run_thumbnails(folder, s), seed, peers, report, as_json)


def align(
    folder: Folder,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """The share of beats carried right. A sub-folder a work; line i of each .beats file is the same beat."""
    from earmark_bench.alignment import run

    measure(lambda s: run(folder, s), seed, peers, report, as_json)


def chords(
    folder: Folder,
    grid: Annotated[bool, typer.Option("--grid", help="Also each feature with each recogniser.")] = False,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Accuracy, against the .lab files beside the recordings."""
    from earmark_bench.chords import run

    measure(lambda s: run(folder, s, grid), seed, peers, report, as_json)


def warped(
    folder: Folder,
    soundfont: SoundFont = None,
    seconds: Opening = 80,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Local tempo and tempo curves, on MIDI files that are warped and rendered."""
    from earmark_bench.warped import run

    measure(lambda s: run(folder, s, soundfont, seconds), seed, peers, report, as_json)


def fusion(
    folder: Folder,
    soundfont: SoundFont = None,
    seconds: Opening = 80,
    versions: Annotated[int, typer.Option(min=2, max=50, metavar="N", help="Renderings of each.")] = 5,
    seed: Seed = 0,
    peers: Peers = False,
    report: ReportFolder = None,
    as_json: Json = False,
) -> None:
    """Chord votes and fused novelty against single versions, on MIDI files that are rendered."""
    from earmark_bench.fusion import run

    measure(lambda s: run(folder, s, soundfont, seconds, versions), seed, peers, report, as_json)
