"""Matching a passage: candidates from an index, warping around them, then every occurrence in the best."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE, without_silent_ends
from earmark.features.contrast import signed_semitones
from earmark.results import Backend, MatchMethod, Occurrence
from earmark.search.match.candidates import Candidates, from_shingles
from earmark.search.match.peak_votes import from_peaks
from earmark.search.match.rerank import TEMPO_RATIOS, Curve, Stretch, Variant, Warper, nearest_tempi
from earmark.search.scope import Scope, StoredRecording

MIN_SECONDS = 1.0

# Baroque pitch is a semitone low, and a transfer a quarter tone off may be tuned to either side.
_RETUNINGS, _RETUNING_COST = (0, 1, 11), 0.15
_RETUNED_VOTES = 0.5
_CANDIDATES_PER_RECORDING = 4
_SHORT_SECONDS = 16.0
# Beyond this size, chance crowds out weak finds of any length, and candidates grow with this power of it.
_CROWDED_SECONDS, _CANDIDATE_GROWTH = 350 * 3600, 0.3
_SEEDS, _CONTEXT_SECONDS, _SEED_SCALINGS = 2, 24.0, (0.71, 0.84, 1.0, 1.19, 1.41)
_OCCURRENCE_SHARE = 0.75  # of the recording's best score
_OCCURRENCE_SCORE = 0.5  # below this, chance gives as much
_OVERLAP = 0.3  # of its length, that an occurrence may share with a better one


@dataclass(frozen=True)
class Passages:
    stored: StoredRecording
    occurrences: tuple[Occurrence, ...]

    @property
    def merit(self) -> tuple[float, int]:
        return self.occurrences[0].score, -self.stored.key

    def fields(self) -> dict[str, Any]:
        return vars(self.occurrences[0]) | {"occurrences": self.occurrences}


def match(
    scope: Scope, chroma: Bytes, top: int, transpose: bool, method: MatchMethod, backend: Backend
) -> list[Passages]:
    chroma, _ = without_silent_ends(chroma)
    if not scope.count or len(chroma) < MIN_SECONDS * CHROMA_RATE:
        return []
    warper, top = Warper(chroma, 0.0 if transpose else _RETUNING_COST), min(top, scope.count)
    keys = range(12) if transpose else _RETUNINGS
    if backend == "exhaustive":
        curves = _best_of_all(scope, warper, keys)
    else:
        more = scope.budget_factor(_CANDIDATE_GROWTH, _CROWDED_SECONDS)
        if method == "peaks":
            candidates = from_peaks(scope, chroma, keys)
        else:
            candidates = from_shingles(scope, chroma, keys, round(more * (100 + 2 * top)), backend)
        if not transpose:
            votes = candidates.votes * np.where(candidates.transpositions, _RETUNED_VOTES, 1.0)
            candidates = candidates.select(np.argsort(-votes, kind="stable"))
        first = list(warper.curves(_around(scope, candidates, warper.seconds, round(more * (100 + 3 * top)))))
        if method == "shingles" and (warper.seconds < _SHORT_SECONDS or more > 1):
            first += warper.curves(_like_the_best(scope, first, warper, round(more * (10 + top)), backend))
        curves = _by_recording(first)
    best = sorted(curves, key=lambda stored: (-max(map(_top, curves[stored])), stored.key))[:top]
    curves |= _by_recording(warper.curves(s for stored in best for s in _whole(curves[stored])))
    found = [Passages(stored, _occurrences(curves[stored], warper)) for stored in best]
    return sorted((f for f in found if f.occurrences), key=lambda f: f.merit, reverse=True)


def _best_of_all(scope: Scope, warper: Warper, keys: Sequence[int]) -> dict[StoredRecording, list[Curve]]:
    """The reference that the indexes are measured against: every variant along every recording."""
    variants = [Variant(ratio, semitones) for ratio in TEMPO_RATIOS for semitones in keys]
    best: dict[StoredRecording, dict[Variant, Curve]] = defaultdict(dict)
    for stored in scope.recordings():
        for curve in warper.curves(Stretch(stored, variant) for variant in variants):
            known = best[stored].get(curve.stretch.variant)
            if known is None or _top(curve) > _top(known):
                best[stored][curve.stretch.variant] = curve
        floor = 0.9 * _OCCURRENCE_SHARE * max(0.0, *map(_top, best[stored].values()))
        best[stored] = {variant: curve for variant, curve in best[stored].items() if _top(curve) >= floor}
    return {stored: list(curves.values()) for stored, curves in best.items() if curves}


def _like_the_best(
    scope: Scope, curves: list[Curve], warper: Warper, count: int, backend: Backend
) -> Iterator[Stretch]:
    """A short query has many chance neighbours. Its best finds come with their context, which has few."""
    ranked = sorted(curves, key=lambda curve: (-_top(curve), curve.stretch.stored.key))
    seeds = {curve.stretch.stored: curve for curve in reversed(ranked[: _SEEDS * _CANDIDATES_PER_RECORDING])}
    tried = {_roughly(curve.stretch) for curve in curves}
    for curve in sorted(seeds.values(), key=_top, reverse=True)[:_SEEDS]:
        last, (stored, variant, *_) = int(curve.scores.argmax()), curve.stretch
        frames = (last + 1 - int(curve.firsts[last])) * warper.step
        centre = curve.origin + (last + 1) * warper.step - frames // 2
        reach = round(_CONTEXT_SECONDS * CHROMA_RATE / 2)
        context = stored.chroma[max(0, centre - reach) : centre + reach]
        context = np.pad(
            context, ((max(0, reach - centre), max(0, centre + reach - len(stored.chroma))), (0, 0))
        )
        found = from_shingles(scope, context, [0], 10 + count, backend, _SEED_SCALINGS)
        ratios = found.tempo_ratios * frames / CHROMA_RATE / warper.seconds
        found = found._replace(
            tempo_ratios=ratios, transpositions=found.transpositions + variant.transposition
        )
        for stretch in _around(scope, found, warper.seconds, count):
            if (place := _roughly(stretch)) not in tried:
                tried.add(place)
                yield stretch


def _roughly(stretch: Stretch) -> tuple[StoredRecording, Variant, int]:
    """The same for stretches whose centres lie within a few seconds."""
    return stretch.stored, stretch.variant, round((stretch.start + stretch.end) / 8)


def _top(curve: Curve) -> float:
    return float(curve.scores.max())


def _by_recording(curves: Iterable[Curve]) -> dict[StoredRecording, list[Curve]]:
    grouped = defaultdict(list)
    for curve in curves:
        grouped[curve.stretch.stored].append(curve)
    return dict(grouped)


def _around(scope: Scope, candidates: Candidates, seconds: float, count: int) -> Iterator[Stretch]:
    taken: defaultdict[int, int] = defaultdict(int)
    each = max(_CANDIDATES_PER_RECORDING, count // scope.count)
    columns = *candidates[:4], nearest_tempi(candidates.tempo_ratios)
    for place, centre, ratio, semitones, tempo in zip(*(column.tolist() for column in columns), strict=True):
        taken[place] += 1
        if taken[place] <= each:
            reach = 0.65 * seconds * ratio + 3
            yield Stretch(
                scope.recording(place),
                Variant(TEMPO_RATIOS[tempo], semitones),
                centre - reach,
                centre + reach,
            )
            if not (count := count - 1):
                return


def _whole(curves: list[Curve]) -> list[Stretch]:
    """The whole recording, for each variant that is good enough to have occurrences."""
    floor = max(_OCCURRENCE_SCORE, _OCCURRENCE_SHARE * max(map(_top, curves))) * 0.9
    variants = {curve.stretch.variant for curve in curves if _top(curve) >= floor}
    return [Stretch(curves[0].stretch.stored, variant) for variant in sorted(variants)]


def _occurrences(curves: list[Curve], warper: Warper) -> tuple[Occurrence, ...]:
    best = max(map(_top, curves))
    floor = min(best, max(_OCCURRENCE_SCORE, _OCCURRENCE_SHARE * best))
    ends = []
    for curve in curves:
        good = np.flatnonzero(curve.scores >= floor)
        for score, first, last in zip(
            curve.scores[good].tolist(), curve.firsts[good].tolist(), good.tolist(), strict=True
        ):
            start, end = ((curve.origin + frame * warper.step) / CHROMA_RATE for frame in (first, last + 1))
            ends.append((score, start, end, curve.stretch.variant.transposition))
    found: list[Occurrence] = []
    for score, start, end, semitones in sorted(ends, key=lambda item: (-item[0], item[1])):
        if score > 0 and all(
            min(end, o.end) - max(start, o.start) <= _OVERLAP * (end - start) for o in found
        ):
            occurrence = Occurrence(
                start=round(start, 3),
                end=round(min(end, curves[0].stretch.stored.duration), 3),
                score=round(min(score, 1.0), 4),
                tempo_ratio=round((end - start) / warper.seconds, 3),
                transposition=signed_semitones(semitones),
            )
            found.append(occurrence)
    return tuple(found)
