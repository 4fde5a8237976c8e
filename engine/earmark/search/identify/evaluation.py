"""Deciding on a proposal by its evidence."""

from typing import NamedTuple

from earmark.search.identify import landmarks
from earmark.search.identify.evidence import BLOCK_RATE, BLOCK_TICKS, best_run, refit, weigh
from earmark.search.identify.query_peaks import Line, QueryPeaks
from earmark.search.identify.score import CHANGE_COST
from earmark.search.scope import StoredRecording

_WORTH_FITTING = 6.0  # nats
_FIT_GAIN = 1.05  # a fit always gains a little, even when nothing was changed
_SAME_TICKS, _SAME_PITCH = 0.3, 2e-4  # a line that differs so little from a plain one cannot earn its cost


class MapEvidence(NamedTuple):
    stored: StoredRecording
    line: Line
    evidence: float  # of the best run of blocks, less the cost of a changed line
    seconds: float  # of that run


def evaluate_map(heard: QueryPeaks, stored: StoredRecording, line: Line, blocks: range) -> MapEvidence:
    """The evidence for a proposed line, or for the best line near it."""

    def along(line: Line) -> MapEvidence:
        evidence, first, end = best_run(weigh(heard, stored, line, blocks, _WORTH_FITTING))
        if line.changed:
            evidence = evidence / _FIT_GAIN - CHANGE_COST
        return MapEvidence(stored, line, evidence, (end - first) / BLOCK_RATE)

    if not line.changed and (plain := along(line)).evidence < _WORTH_FITTING:
        return plain
    fitted = refit(heard, stored, line, blocks)
    if not 1 / landmarks.MAX_TEMPO_RATIO <= fitted.tempo <= landmarks.MAX_TEMPO_RATIO:
        return MapEvidence(stored, line, 0.0, 0.0)
    options = [] if line.changed else [plain]
    if abs(fitted.tempo - 1) < 0.01 and abs(fitted.pitch - 1) < 0.003:
        centre = (blocks.start + blocks.stop) * BLOCK_TICKS / 2
        options.append(along(Line(fitted.at(centre) - centre)))
    drift = abs(fitted.tempo - 1) * len(blocks) * BLOCK_TICKS
    if not (options and drift < _SAME_TICKS and abs(fitted.pitch - 1) < _SAME_PITCH):
        options.append(along(fitted))
    return max(options, key=lambda found: found.evidence)
