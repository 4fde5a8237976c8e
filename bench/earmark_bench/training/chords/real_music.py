"""Real music, with chords that the network for chroma has found in it. These are model-labelled."""

from typing import NamedTuple

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.inputs import chroma_inputs
from earmark.analysis.harmony.network import hear
from earmark.analysis.harmony.repeats import shared_with_repeats
from earmark.analysis.harmony.vocabulary import UNKNOWN, is_triad, state_probabilities
from earmark.analysis.harmony.weights import Weights
from earmark.arrays import Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import Source
from earmark_bench.training.corpus import Track

_MIN_PROBABILITY = 0.55  # of the triad of a frame that gets a label
_MIN_LABELLED_SHARE = 0.4  # of the frames of a track that is used


class RealTrack(NamedTuple):
    samples: Floats
    tuning: float  # semitones
    states: Ints  # the triad of each frame, or UNKNOWN


def model_labelled(tracks: list[Track], weights: Weights) -> list[RealTrack]:
    labelled = []
    for _, samples in tracks:
        features = AnalysisFeatures.of(Source(samples, SAMPLE_RATE), with_pitches=False, with_notes=True)
        inputs = chroma_inputs(features.require_registers())
        probabilities = state_probabilities(
            *shared_with_repeats([np.exp(hear(inputs, weights).chords)], inputs)
        )
        states = probabilities.argmax(axis=1)
        is_sure = is_triad(states) & (probabilities.max(axis=1) >= _MIN_PROBABILITY)
        if is_sure.mean() >= _MIN_LABELLED_SHARE:
            labelled.append(RealTrack(samples, features.tuning, np.where(is_sure, states, UNKNOWN)))
    return labelled
