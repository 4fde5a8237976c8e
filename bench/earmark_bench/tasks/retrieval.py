"""How well and how fast passages and versions are found among recordings whose works are known."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from earmark import Answer, Collection
from earmark.results import IndexName
from earmark.results.performances import CHANCE_SCORE
from earmark_bench.data import filler
from earmark_bench.data.datasets import works_in
from earmark_bench.data.layouts import covers80_pairs
from earmark_bench.data.works import TOP, KnownWorks, RetrievalQuery
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import timed
from earmark_bench.peers import installed, retrieval
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index


class Corpus(KnownWorks):
    """The files of a data set, indexed, and filled up to ``hours`` with made-up recordings."""

    def __init__(self, place: Path, task: IndexName, hours: float, settings: Settings) -> None:
        self.report, self._settings = Report(task, settings.seed), settings
        works, self.db = works_in(place), settings.scratch / "db"
        self.report.notes += [
            f"left out: {failure.error}" for failure in index(list(works), self.db, only=task).failures
        ]
        self.collection = Collection(self.db)
        super().__init__(place, works, self.collection, settings.seed)
        if (count := math.ceil((hours * 3600 - self.collection.info().duration) / filler.SECONDS)) > 0:
            filler.Filler.like(self.db, (task,), settings.seed).add_to(
                self.db, range(count), settings.progress
            )
            self.collection.compact()
        self.report.documents = list(self.works)
        self._covers = dict(covers80_pairs(place, list(works))) if place.is_dir() else {}
        self.report.measured["hours"] = self.collection.info().duration / 3600

    def measure(
        self, ask: Callable[..., Answer[Any]], queries: Sequence[RetrievalQuery], systems: Mapping[str, Any]
    ) -> None:
        """``systems`` holds the options of each thing compared. The figures of the first have no prefix."""

        def search(query: RetrievalQuery, options: Mapping[str, Any]) -> Answer[Any]:
            return ask(query.recording, top=TOP, start=query.start, duration=query.duration, **options)

        for number, (system, options) in enumerate(systems.items()):
            for query in queries[0], queries[-1]:  # loads the kernels for a short query and for a long one
                search(query, options)
            for done, query in enumerate(queries):
                self._settings.progress(done, len(queries))
                with timed() as spent:
                    answer = search(query, options)
                ranked = [match.path for match in answer.matches]
                sure = {match.path for match in answer.matches if match.score >= CHANCE_SCORE}
                self.add(query, ranked, 1000 * spent.cpu, system if number else "", sure)

    def measure_peers(
        self, peers: Mapping[str, Callable[..., list[float]]], queries: Sequence[RetrievalQuery]
    ) -> None:
        """Each peer scores the real recordings one by one, without the filler."""
        for prefix, scores_of in installed(peers, self.report, self._settings).items():
            name = prefix.removesuffix("/")
            recordings = self.collection.recordings(where={"path": self.report.documents})
            if any(recording.kind != "audio" for recording in recordings):
                self.report.notes.append(f"{name} was left out: it reads only audio")
                continue
            self._rank_with(scores_of, queries[0])  # makes the features, which is not timed
            for done, query in enumerate(queries):
                self._settings.progress(done, len(queries))
                self.add(query, *self._rank_with(scores_of, query), name)

    def _rank_with(
        self, scores_of: Callable[..., list[float]], query: RetrievalQuery
    ) -> tuple[list[str], float]:
        """A peer's ranking, and its CPU time in milliseconds."""
        files = [path for path in self.works if path != query.recording.path]
        with timed() as spent:
            scores = scores_of(files, query.recording.path, query.start, query.duration)
        return [files[number] for number in np.argsort(scores, kind="stable")[::-1][:TOP]], 1000 * spent.cpu

    def add(
        self,
        query: RetrievalQuery,
        ranked: Sequence[str],
        cpu_ms: float,
        system: str,
        sure: set[str] | None = None,
    ) -> None:
        """``sure`` holds those of the ranked recordings that beat chance, if the system says so."""
        relevant = self.relevant_to(query.recording)
        measures = ranking_measures(ranked, relevant)
        values = measures | {"query_cpu_ms": cpu_ms}
        if sure is not None:
            found = len(sure.intersection(relevant))
            values |= {"found": found / len(relevant), "false_a_query": len(sure) - found}
        if query.group:
            values[f"map/{query.group}"] = measures["map"]
        if cover := self._covers.get(query.recording.path):  # the protocol of covers80
            in_list2 = (path for path in ranked if path in self._covers.values())
            values["top1/list1_in_list2"] = float(next(in_list2, None) == cover)
        row = {"query": query.name, "system": system, "quality": measures["map"]}
        prefix = f"{system}/" if system else ""
        self.report.add(
            row | {"ranked": ranked, "relevant": relevant},
            {prefix + name: value for name, value in values.items()},
        )


def run_match(
    place: Path,
    settings: Settings,
    systems: Mapping[str, Any],
    lengths: Sequence[float],
    count: int,
    hours: float,
) -> Report:
    corpus = Corpus(place, "match", hours, settings)
    corpus.measure(corpus.collection.match, queries := corpus.passages(lengths, count), systems)
    corpus.measure_peers({"librosa": retrieval.match_with_librosa}, queries)
    return corpus.report


def run_versions(
    place: Path, settings: Settings, systems: Mapping[str, Any], count: int | None, hours: float
) -> Report:
    corpus = Corpus(place, "versions", hours, settings)
    corpus.measure(corpus.collection.versions, queries := corpus.whole(count), systems)
    corpus.measure_peers({"essentia": retrieval.versions_with_essentia}, queries)
    return corpus.report
