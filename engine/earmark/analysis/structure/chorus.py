"""The chorus of a song, by scoring the repeats of its beat-synchronous chroma (Xirouchakis 2011, 5.4).

Positions and lengths are in beats. An occurrence is a range of beats.
"""

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import beats_and_downbeats
from earmark.analysis.structure.repeats import Repeat, beat_similarity, find_repeats, true_runs
from earmark.arrays import Array, Bools, Doubles, Floats
from earmark.features.chroma import between_beats
from earmark.features.novelty import NOVELTY_RATE
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Segment, Segmentation, Span

_MIN_BEATS = 17
_MAX_BEATS = 2000  # a longer recording is compared in groups of beats
_GRID_SECONDS = 0.5  # stands in for the beats where none are found

_SHORTEST_SECONDS = 6.4  # Xirouchakis 2011, 5.3
_SHORTEST_BEATS = 4

# A long repeat may be a verse with its chorus. It is cut to its louder part if that is long and loud enough.
_LONGEST_SECONDS = 32.0  # of a usual chorus
_CUT_FROM_SHARE = 0.75  # of the longest chorus; shorter repeats stay whole
_MIN_CUT_SHARE = 0.25  # of the longest chorus
_MIN_CUT_LOUDNESS = 0.05  # above the repeat's mean, as a share of the song's mean loudness

_SAME_PASSAGE_OVERLAP = 0.8  # the share of an occurrence that another repeat must cover to carry it along
_MAX_OVERLAP = 0.3  # the share of a new occurrence that may lie in ones already found

# The six scores of the thesis (5.4.1 to 5.4.5), with the weights of its equation 5.16.
_SCORE_WEIGHTS = {
    "starts_near_first_quarter": 0.5,
    "returns_near_third_quarter": 0.5,
    "heard_three_times": 1.0,
    "loudness": 0.5,
    "exactness": 1.0,
    "occurrences": 0.5,
}


def chorus_segments(features: AnalysisFeatures) -> Segmentation:
    """Every occurrence of the chorus and of a runner-up. The thumbnail is the best-scored chorus."""
    beats = _beats_or_grid(features)
    if len(beats) < _MIN_BEATS or not features.chroma.any():
        return Segmentation()
    chroma = between_beats(features.chroma, beats * PITCH_RATE)
    magnitudes = chroma if features.bands is None else between_beats(features.bands, beats * NOVELTY_RATE)
    loudness = magnitudes.sum(axis=1) / magnitudes.sum(axis=1).mean()
    period = float(np.median(np.diff(beats)))
    times = np.round(features.source.start + beats, 3).tolist()
    segments = [
        Segment(start=times[occurrence.start], end=times[occurrence.stop], label=label)
        for occurrence, label in _labelled_occurrences(beat_similarity(chroma), loudness, period)
    ]
    if not segments:
        return Segmentation()
    return Segmentation(
        segments=tuple(sorted(segments, key=lambda segment: segment.start)),
        thumbnail=Span(start=segments[0].start, end=segments[0].end),
    )


def _beats_or_grid(features: AnalysisFeatures) -> Doubles:
    """Seconds."""
    beats, _ = beats_and_downbeats(features)
    if len(beats) < _MIN_BEATS:
        beats = np.arange(0, features.duration, _GRID_SECONDS)
    return beats[:: 1 + len(beats) // _MAX_BEATS]


def _labelled_occurrences(similarity: Floats, loudness: Array, period: float) -> list[tuple[range, str]]:
    """Those of the best repeat, then those of the best repeat in what is left. ``period`` is in seconds."""
    shortest = max(_SHORTEST_BEATS, round(_SHORTEST_SECONDS / period))
    longest = round(_LONGEST_SECONDS / period)
    repeats = find_repeats(similarity, shortest)
    is_labelled = np.zeros(len(similarity), np.bool_)
    labelled = []
    for label in "chorus", "runner-up":
        candidates = [
            _louder_part(part, loudness, longest)
            for repeat in repeats
            for part in _unlabelled_parts(repeat, is_labelled)
            if part.length >= shortest
        ]
        if not candidates:
            break
        best = candidates[_chorus_scores(candidates, similarity, loudness).argmax()]
        for occurrence in _occurrences(best, candidates):
            if _within(is_labelled, occurrence).mean() <= _MAX_OVERLAP:
                labelled.append((occurrence, label))
                is_labelled[occurrence.start : occurrence.stop] = True
    return labelled


def _within(values: Array, beats: range) -> Array:
    return values[beats.start : beats.stop]


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _unlabelled_parts(repeat: Repeat, is_labelled: Bools) -> list[Repeat]:
    is_free = ~(_within(is_labelled, repeat.earlier) | _within(is_labelled, repeat.later))
    return [repeat.part(first, stop) for first, stop in true_runs(is_free)]


def _louder_part(repeat: Repeat, loudness: Array, longest: int) -> Repeat:
    """A verse that leads into the chorus each time is repeated with it. The chorus is the louder part."""
    if repeat.length < _CUT_FROM_SHARE * longest:
        return repeat
    levels = (_within(loudness, repeat.earlier) + _within(loudness, repeat.later)) / 2
    # The running sum of the excess loudness rises through a loud part and falls through a quiet one.
    excess = np.concatenate([[0], np.cumsum(levels - np.mean(levels))])
    lowest, highest = int(excess.argmin()), int(excess.argmax())
    if lowest <= highest:
        first, stop = lowest, highest
    elif excess[highest] >= -excess[lowest]:  # the middle is quiet, and the beginning is the louder end
        first, stop = 0, highest
    else:
        first, stop = lowest, repeat.length
    is_long = stop - first >= _MIN_CUT_SHARE * longest
    if is_long and (excess[stop] - excess[first]) / (stop - first) > _MIN_CUT_LOUDNESS:
        return repeat.part(first, stop)
    return repeat


def _occurrences(repeat: Repeat, repeats: list[Repeat]) -> list[range]:
    """The repeat's two occurrences, and then those to which other repeats carry either of them."""
    occurrences = [repeat.earlier, repeat.later]
    for known in repeat.earlier, repeat.later:
        for other in repeats:
            for origin, shift in (other.earlier, other.lag), (other.later, -other.lag):
                shared = _overlap(known, origin)
                if len(shared) < _SAME_PASSAGE_OVERLAP * len(known):
                    continue
                carried = range(shared.start + shift, shared.stop + shift)
                if all(len(_overlap(carried, found)) <= _MAX_OVERLAP * len(carried) for found in occurrences):
                    occurrences.append(carried)
    return occurrences


def _chorus_scores(repeats: list[Repeat], similarity: Floats, loudness: Array) -> Doubles:
    quarter = len(similarity) / 4
    mean_distance = 1 - float(similarity.mean())
    counts = [len(_occurrences(repeat, repeats)) for repeat in repeats]

    def nearness(occurrence: range, beat: float) -> float:
        return 1 - abs(occurrence.start + len(occurrence) / 2 - beat) / quarter

    def score(repeat: Repeat, count: int) -> float:
        distance = 1 - np.median(_within(similarity.diagonal(repeat.lag), repeat.earlier))
        terms = {
            "starts_near_first_quarter": nearness(repeat.earlier, quarter),
            "returns_near_third_quarter": nearness(repeat.later, 3 * quarter),
            "heard_three_times": float(count >= 3),
            "loudness": float(_within(loudness, repeat.earlier).mean()),
            "exactness": float(1 - distance / (mean_distance + 1e-9)),
            "occurrences": count / max(counts),
        }
        return sum(weight * terms[name] for name, weight in _SCORE_WEIGHTS.items())

    return np.array([score(repeat, count) for repeat, count in zip(repeats, counts, strict=True)])
