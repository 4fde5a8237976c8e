"""The method "form" from end to end."""

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import beats_and_downbeats
from earmark.analysis.structure.form.cues import Cues
from earmark.analysis.structure.form.frames import FormFrames
from earmark.analysis.structure.form.letters import choose_letters, pair_cues
from earmark.analysis.structure.form.model import shipped_model
from earmark.analysis.structure.form.network import FUNCTIONS, predict
from earmark.analysis.structure.form.parts import choose_parts
from earmark.analysis.structure.form.repetition import Repetition
from earmark.analysis.structure.form.songs import is_song
from earmark.analysis.structure.form.sound import Timbre, on_downbeats
from earmark.analysis.structure.labels import lettered_segments
from earmark.findings import Segmentation

_PUBLIC_NAMES = {"pre-chorus": "verse"}  # knowing it apart helps to find the chorus that follows


def form_segments(features: AnalysisFeatures, granularity: float) -> Segmentation:
    """Silence at either end belongs to the part beside it."""
    model, frames = shipped_model(), FormFrames.of(features.require_registers())
    repetition = Repetition.of(frames)
    odds = predict(Cues.of(frames, repetition), model)
    timbre = None if features.bands is None else Timbre.of(features, frames)
    parts = choose_parts(timbre.added_to(odds) if timbre else odds, granularity, model, frames.step)
    clusters = choose_letters(
        pair_cues(parts, odds, repetition), model, timbre.unlikeness(parts) if timbre else 0
    )
    functions = None
    if is_song(frames, repetition, odds, model):
        functions = [_PUBLIC_NAMES.get(FUNCTIONS[place], FUNCTIONS[place]) for place in parts.functions]
    inner = frames.start + parts.edges[1:-1] * frames.step
    if len(inner):
        inner = on_downbeats(inner, beats_and_downbeats(features)[1])
    boundaries = features.source.start + np.array([0, *inner, features.duration])
    return Segmentation(segments=lettered_segments(boundaries, clusters, functions))
