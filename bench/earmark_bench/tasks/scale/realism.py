"""Holding the filler against the real music that it is made from, at the same number of hours."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from earmark import Collection
from earmark.extraction import query_samples
from earmark.io.source import Source
from earmark.results import INDEX_NAMES
from earmark.search.identify import index, landmarks
from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.evaluation import evaluate_map
from earmark.search.identify.proposals import STAGES, propose
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_audio
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot
from earmark_bench.data import filler
from earmark_bench.reports.report import Report, Settings


def check_filler(needles: Path, unknown: Sequence[Path], report: Report, settings: Settings) -> None:
    """What clips of other music meet by chance: postings, votes, evidence and scores."""
    figures: dict[str, float] = {}
    for index_name, measure in ("identify", _fingerprint_chance), ("match", _harmony_chance):
        count = math.ceil(Scope.of(latest_snapshot(needles), index_name).seconds / filler.SECONDS)  # type: ignore[arg-type]
        made = settings.scratch / f"filler-{index_name}"
        filler.Filler.like(needles, INDEX_NAMES, settings.seed).add_to(made, range(count), settings.progress)
        for kind, db in ("real", needles), ("filler", made):
            found = list(measure(db, unknown))
            figures |= {
                f"chance/{name}/{kind}": float(np.mean([own[name] for own in found])) for name in found[0]
            }
    report.measured |= dict(sorted(figures.items()))


def _fingerprint_chance(db: Path, clips: Sequence[Path]) -> Iterator[dict[str, float]]:
    scope = Scope.of(latest_snapshot(db), "identify")
    kinds = ("pair", STAGES[2], landmarks.pair_probes), ("triple", STAGES[1], landmarks.triple_probes)
    for clip in clips:
        heard = QueryPeaks.from_chunks(peaks_from_audio(query_samples(Source(clip))))
        blocks, figures = range(int(heard.end_tick / BLOCK_TICKS) + 1), dict[str, float]()
        for name, stage, probes in kinds:
            met = index.posting_counts(scope, stage.landmark_kind, probes(heard.peaks, stage.density)).sum()
            lines = list(propose(scope, heard.peaks, blocks, stage))
            figures |= {
                f"{name}_postings_per_hour": met / scope.seconds * 3600,
                f"{name}_votes": max((own.votes for own in lines), default=0),
                f"{name}_evidence": max(
                    [0.0, *(evaluate_map(heard, *own[:2], blocks).evidence for own in lines)]
                ),
            }
        yield figures


def _harmony_chance(db: Path, clips: Sequence[Path]) -> Iterator[dict[str, float]]:
    with Collection(db) as collection:
        for clip in clips:
            answers = {"match": collection.match(clip).best, "versions": collection.versions(clip).best}
            yield {f"{name}_score": best.score if best else 0.0 for name, best in answers.items()}
