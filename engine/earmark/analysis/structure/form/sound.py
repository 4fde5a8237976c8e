"""What audio adds to the chroma: timbre for boundaries and letters, loudness for the chorus, and downbeats.

Billboard has no audio, so these few weights are not trained. They were set by hand, and checked by how
well two covers of a song agree.
"""

from dataclasses import dataclass

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.form.frames import FormFrames, pair_means, standardised
from earmark.analysis.structure.form.letters import squared_distances
from earmark.analysis.structure.form.network import CHORUS, Odds
from earmark.analysis.structure.form.parts import Parts
from earmark.analysis.structure.novelty import STRUCTURE_RATE, structure_frames
from earmark.arrays import Doubles, Floats
from earmark.sequence.self_similarity import foote_novelty

_MIN_TIMBRE_DEVIATION = 0.01  # keeps a steady sound from being scaled up
_MAX_DEVIATIONS = 3.0  # of a coefficient; a fade into silence would otherwise outweigh all else

_NOVELTY_RADIUS_FRAMES = 16
_NOVELTY_FLOOR = 0.3  # of the median novelty
_NEUTRAL_NOVELTY = 1.8  # times the median: it speaks neither for a boundary nor against
_NOVELTY_WEIGHT = 0.8  # nats, for each factor of e
_LOUDNESS_WEIGHT = 0.5  # nats for a chorus, for each deviation of the level
_UNLIKENESS_WEIGHT = 0.2  # nats against one letter, for a mean squared distance of one deviation

_DOWNBEAT_REACH_SECONDS = 0.75


@dataclass(frozen=True, eq=False)
class Timbre:
    coefficients: Floats  # (frames, cepstral coefficients), standardised. The first is the level.

    @classmethod
    def of(cls, features: AnalysisFeatures, frames: FormFrames) -> "Timbre":
        cepstra = frames.of_whole(structure_frames(features, "timbre"), STRUCTURE_RATE)
        return cls(standardised(cepstra, _MIN_TIMBRE_DEVIATION).clip(-_MAX_DEVIATIONS, _MAX_DEVIATIONS))

    def added_to(self, odds: Odds) -> Odds:
        novelty = foote_novelty(self.coefficients, _NOVELTY_RADIUS_FRAMES)
        ratios = novelty / (np.median(novelty) + _MIN_TIMBRE_DEVIATION) + _NOVELTY_FLOOR
        functions = odds.functions.copy()
        functions[:, CHORUS] += _LOUDNESS_WEIGHT * pair_means(self.coefficients[:, 0])
        boundaries = odds.boundaries + _NOVELTY_WEIGHT * np.log(ratios / _NEUTRAL_NOVELTY)
        return Odds(boundaries.astype(np.float32), functions, odds.embedding)

    def unlikeness(self, parts: Parts) -> Doubles:
        """(parts, parts) in nats."""
        distances = squared_distances(parts.means(pair_means(self.coefficients)))
        return np.asarray(_UNLIKENESS_WEIGHT * distances / self.coefficients.shape[1])


def on_downbeats(seconds: Doubles, downbeats: Doubles) -> Doubles:
    """Each time moves to the nearest downbeat, if there is one within reach."""
    if not len(downbeats):
        return seconds
    nearest = downbeats[np.abs(seconds[:, None] - downbeats).argmin(axis=1)]
    return np.where(np.abs(nearest - seconds) <= _DOWNBEAT_REACH_SECONDS, nearest, seconds)
