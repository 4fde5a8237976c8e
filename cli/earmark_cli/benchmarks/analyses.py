"""The benchmarks of the analyses."""

from typing import TYPE_CHECKING, Annotated

import typer

from earmark.findings import NoveltyFeature, SegmentMethod, Vocabulary
from earmark_cli.benchmarks.shared import Folder

if TYPE_CHECKING:
    from earmark_bench.reports.report import Report, Settings

SoundFont = Annotated[
    str | None, typer.Option(metavar="FILE.sf2", help="Or 'builtin' [default: the system's, with fluidsynth]")
]
Opening = Annotated[float, typer.Option(min=10, max=3600, help="How much of each piece to play.")]


def beats(settings: "Settings", folder: Folder) -> "Report":
    """Beats, downbeats and tempo, against the .beats files beside the recordings, or on ASAP or GTZAN."""
    from earmark_bench.tasks.beats import run

    return run(folder, settings)


def segments(
    settings: "Settings",
    folder: Folder,
    method: SegmentMethod = "form",
    feature: NoveltyFeature = "harmony",
    granularity: Annotated[float, typer.Option(min=0, max=1)] = 0.5,
) -> "Report":
    """Boundaries and labels, against the .lab files beside the recordings."""
    from earmark_bench.tasks.segments import run

    return run(folder, settings, {"method": method, "feature": feature, "granularity": granularity})


def form(settings: "Settings", folder: Folder, method: SegmentMethod = "form") -> "Report":
    """A song's boundaries, like parts and choruses, against the .form or .lab files beside the recordings."""
    from earmark_bench.tasks.form import run

    return run(folder, settings, method)


def keys(settings: "Settings", folder: Folder) -> "Report":
    """MIREX's weighted score, against the .key files beside the recordings."""
    from earmark_bench.tasks.keys import run

    return run(folder, settings)


def thumbnails(settings: "Settings", folder: Folder) -> "Report":
    """Fitness and time of the search for a thumbnail. It needs no labels."""
    from earmark_bench.tasks.thumbnails import run

    return run(folder, settings)


def align(settings: "Settings", folder: Folder) -> "Report":
    """The share of beats carried right, on ASAP or on a sub-folder a work whose .beats files correspond."""
    from earmark_bench.tasks.align import run

    return run(folder, settings)


def chords(
    settings: "Settings",
    folder: Folder,
    grid: Annotated[bool, typer.Option("--grid", help="Also each feature with each recogniser.")] = False,
    vocabulary: Vocabulary = "triads",
) -> "Report":
    """Accuracy, against the .lab files beside the recordings."""
    from earmark_bench.tasks.chords import run

    return run(folder, settings, grid, vocabulary)


def warped(
    settings: "Settings", folder: Folder, soundfont: SoundFont = None, seconds: Opening = 80
) -> "Report":
    """Local tempo and tempo curves, on MIDI files that are warped and rendered."""
    from earmark_bench.tasks.warped import run

    return run(folder, settings, soundfont, seconds)


def fusion(
    settings: "Settings",
    folder: Folder,
    soundfont: SoundFont = None,
    seconds: Opening = 80,
    versions: Annotated[int, typer.Option(min=2, max=50, metavar="N", help="Renderings of each.")] = 5,
) -> "Report":
    """Chord votes and fused novelty against single versions, on MIDI files that are rendered."""
    from earmark_bench.tasks.fusion import run

    return run(folder, settings, soundfont, seconds, versions)


def memory(
    settings: "Settings",
    folder: Folder,
    hours: Annotated[float, typer.Option(min=0.001, max=5, metavar="H", help="Of the file to analyse.")] = 1,
) -> "Report":
    """Peak memory of analysing the music joined into a long file, and of indexing one ten times as long."""
    from earmark_bench.tasks.memory import run

    return run(folder, settings, hours)
