"""Comparing the filler with the real music that it is made from, at the same number of hours."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from earmark import Collection
from earmark.extraction import query_samples
from earmark.io.source import Source
from earmark.results import INDEX_NAMES, IndexName
from earmark.search.identify import index, landmarks
from earmark.search.identify.blocks import BLOCK_TICKS
from earmark.search.identify.evaluation import evaluate_map
from earmark.search.identify.proposals import STAGES, propose
from earmark.search.identify.query_peaks import QueryPeaks, peaks_from_audio
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot
from earmark_bench.data import filler
from earmark_bench.reports.report import Report, Settings

_Measure = Callable[[Path, Sequence[Path]], Iterator[dict[str, float]]]  # a collection and clips, to figures


def check_filler(needles: Path, unknown: Sequence[Path], report: Report, settings: Settings) -> None:
    """Report what clips of unknown music meet by chance in either: postings, votes, evidence and scores."""
    figures: dict[str, float] = {}
    measures: dict[IndexName, _Measure] = {"identify": _fingerprint_chance, "match": _harmony_chance}
    for index_name, measure in measures.items():
        count = math.ceil(Scope.of(latest_snapshot(needles), index_name).seconds / filler.SECONDS)
        made = settings.scratch / f"filler-{index_name}"
        filler.Filler.like(needles, INDEX_NAMES, settings.seed).add_to(made, range(count), settings.progress)
        for kind, db in ("real", needles), ("filler", made):
            by_clip = list(measure(db, unknown))
            figures |= {
                f"chance/{name}/{kind}": float(np.mean([values[name] for values in by_clip]))
                for name in by_clip[0]
            }
    report.measured |= dict(sorted(figures.items()))


def _fingerprint_chance(db: Path, clips: Sequence[Path]) -> Iterator[dict[str, float]]:
    scope = Scope.of(latest_snapshot(db), "identify")
    _clean, rescaled, noisy = STAGES
    kinds = ("pair", noisy, landmarks.pair_probes), ("triple", rescaled, landmarks.triple_probes)
    for clip in clips:
        query = QueryPeaks.from_chunks(peaks_from_audio(query_samples(Source(clip))))
        blocks, figures = range(int(query.end_tick / BLOCK_TICKS) + 1), dict[str, float]()
        for name, stage, probes in kinds:
            postings = index.posting_counts(
                scope, stage.landmark_kind, probes(query.peaks, stage.density)
            ).sum()
            proposals = list(propose(scope, query.peaks, blocks, stage))
            evaluations = [evaluate_map(query, stored, mapping, blocks) for stored, mapping, _ in proposals]
            figures |= {
                f"{name}_postings_per_hour": postings / scope.seconds * 3600,
                f"{name}_votes": max((proposal.votes for proposal in proposals), default=0),
                f"{name}_evidence": max([0.0, *(evaluation.evidence for evaluation in evaluations)]),
            }
        yield figures


def _harmony_chance(db: Path, clips: Sequence[Path]) -> Iterator[dict[str, float]]:
    with Collection(db) as collection:
        for clip in clips:
            answers = {"match": collection.match(clip).best, "versions": collection.versions(clip).best}
            yield {f"{name}_score": best.score if best else 0.0 for name, best in answers.items()}
