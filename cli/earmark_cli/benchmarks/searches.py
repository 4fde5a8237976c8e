"""The benchmarks of the searches: identify, match and versions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

import typer

from earmark.results import BackendName, Lsh, MatchMethod, VersionMethod
from earmark_cli.benchmarks.shared import Count, Folder
from earmark_cli.options import LshFunctions, LshTables, backend_of

if TYPE_CHECKING:
    from earmark_bench.reports.report import Report, Settings


Unknown = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", exists=True, help="Music not to index [default: a fifth of FOLDER]"),
]
Queries = Annotated[
    Path | None, typer.Option(metavar="CSV", help="Your own clips: columns query, reference, condition.")
]


def identify(
    settings: "Settings",
    folder: Folder,
    unknown: Unknown = None,
    queries: Queries = None,
    count: Count = 30,
    monitor: Annotated[bool, typer.Option(help="Monitor the unknown music for false alarms.")] = True,
) -> "Report":
    """Recall by condition, length and SNR; false alarms; speed and size."""
    from earmark_bench.tasks.identify import run

    return run(folder, settings, unknown=unknown, queries=queries, count=count, monitor=monitor)


def monitor(
    settings: "Settings",
    folder: Folder,
    unknown: Unknown = None,
    speech: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", exists=True, help="The presenter's talk [default: a made-up talker]"),
    ] = None,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Airings.")] = 100,
) -> "Report":
    """Starts and ends of airings in a made broadcast; missed, split and false airings; speed."""
    from earmark_bench.tasks.monitor import run

    return run(folder, settings, unknown=unknown, speech=speech, count=count)


Works = Annotated[
    Path,
    typer.Argument(
        metavar="FOLDER_OR_CSV",
        exists=True,
        help="A sub-folder a work, covers80, ASAP, or columns path, work.",
    ),
]
Backends = Annotated[
    list[str] | None,
    typer.Option("--backend", metavar="NAME", help="faiss, lsh, flat or exhaustive. Repeat it to compare."),
]
Hours = Annotated[
    float, typer.Option(min=0, max=1e5, metavar="H", help="Fill the collection up with made-up recordings.")
]


def _systems(backends: list[str] | None, lsh_k: int, lsh_l: int, **options: object) -> dict[str, object]:
    """The keyword arguments of a search, for each back end that is compared."""
    if unknown := set(backends or ()) - set(get_args(BackendName)):
        raise typer.BadParameter(f"{unknown.pop()!r} is not a back end", param_hint="--backend")
    names = cast(list[BackendName], backends or ["faiss"])
    return {name: options | {"backend": backend_of(name, lsh_k, lsh_l)} for name in names}


def match(
    settings: "Settings",
    folder: Works,
    length: Annotated[
        list[float] | None, typer.Option(min=1, metavar="SECONDS", help="May be repeated [default: 10, 20]")
    ] = None,
    count: Count = 100,
    method: MatchMethod = "shingles",
    transpose: Annotated[bool, typer.Option("--transpose", help="Search all twelve keys.")] = False,
    backend: Backends = None,
    lsh_k: LshFunctions = Lsh.functions,
    lsh_l: LshTables = Lsh.tables,
    hours: Hours = 0,
) -> "Report":
    """MAP, MRR, top-k and time of passages cut from the recordings."""
    from earmark_bench.tasks.retrieval import run_match

    systems = _systems(backend, lsh_k, lsh_l, method=method, transpose=transpose)
    return run_match(folder, settings, systems, length or [10, 20], count, hours)


def humming(
    settings: "Settings",
    folder: Folder,
    queries: Annotated[
        Path, typer.Option(metavar="CSV", help="The hummed tunes: columns query, reference, condition.")
    ],
    alter: Annotated[
        bool, typer.Option("--alter", help="Also ask each without its start, faster, slower and in noise.")
    ] = False,
) -> "Report":
    """MRR, top-k and time of sung, hummed or whistled queries."""
    from earmark_bench.tasks.humming import run

    return run(folder, settings, queries, alter)


def versions(
    settings: "Settings",
    folder: Works,
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="Queries [default: all]")] = None,
    method: VersionMethod = "alignment",
    backend: Backends = None,
    lsh_k: LshFunctions = Lsh.functions,
    lsh_l: LshTables = Lsh.tables,
    hours: Hours = 0,
) -> "Report":
    """MAP, MRR, top-k and time, with each recording as a query."""
    from earmark_bench.tasks.retrieval import run_versions

    systems = _systems(backend, lsh_k, lsh_l, method=method)
    return run_versions(folder, settings, systems, count, hours)


def peaks(
    settings: "Settings",
    folder: Works,
    length: Annotated[float, typer.Option(min=1, max=600, metavar="SECONDS", help="Of a query.")] = 20,
    count: Count = 100,
) -> "Report":
    """Peak consistency and MAP of SPEC, LOGF, CONSTQ, PITCH and CHROMA, after aligning."""
    from earmark_bench.tasks.peaks import run

    return run(folder, settings, length, count)


def load(
    settings: "Settings",
    folder: Folder,
    clients: Annotated[int, typer.Option(min=1, max=256, metavar="N")] = 32,
    seconds: Annotated[float, typer.Option(min=1, max=86_400, help="Of mixed queries.")] = 600,
) -> "Report":
    """Faults, latency and memory of a server on loopback, while an indexer writes; one core against two."""
    from earmark_bench.tasks.load import run

    return run(folder, settings, clients, seconds)


def scale(
    settings: "Settings",
    folder: Folder,
    size: Annotated[
        list[int] | None,
        typer.Option(min=1, metavar="N", help="May be repeated [default: 1000, 10000, 100000]"),
    ] = None,
    works: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER_OR_CSV", exists=True, help="Needles for match and versions."),
    ] = None,
    unknown: Unknown = None,
    queries: Queries = None,
    count: Count = 30,
    keep: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Grow the collections here, and use them again.")
    ] = None,
    cluster: Annotated[bool, typer.Option("--cluster", help="Also one Dask worker against two.")] = False,
) -> "Report":
    """Quality, time, memory and size as a collection grows. 100,000 recordings take 25 GB of disk."""
    from earmark_bench.data.split import Split
    from earmark_bench.tasks.scale.run import run

    split, sizes = Split.of(folder, unknown, queries, settings.seed), size or [1000, 10_000, 100_000]
    return run(split, settings, works=works, sizes=sizes, count=count, keep=keep, cluster=cluster)


def noise(settings: "Settings", folder: Folder, count: Count = 20) -> "Report":
    """Recognition against the signal-to-noise ratio, for three noises and three lengths."""
    from earmark_bench.tasks.noise import run

    return run(folder, settings, count)


def shingles(settings: "Settings", folder: Works, count: Count = 100) -> "Report":
    """MAP of plain CENS shingles against query length, feature rate, scalings, PCA size, and K and L."""
    from earmark_bench.tasks.shingles import run

    return run(folder, settings, count)
