"""The public face of chord recognition."""

from typing import get_args

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.context import chord_fits, decode, key_name, key_of
from earmark.analysis.harmony.models import ChordModel, chroma_frames, recognise, with_silence
from earmark.analysis.harmony.vocabulary import as_labels
from earmark.analysis.rhythm.tempo import beat_seconds
from earmark.errors import InputError, check_choice
from earmark.features.pitch import PITCH_RATE
from earmark.findings import ChromaKind, Harmony, Recogniser
from earmark.io.source import Input, Source


def chords(
    audio: Input,
    *,
    recogniser: Recogniser | None = None,
    feature: ChromaKind | None = None,
    model: ChordModel | Input | None = None,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Harmony:
    """The major and minor triads and the key of audio, MIDI or chroma.

    The recogniser is "context" or, with a ``model``, "hmm". "averaged", "gaussian" and "hmm" need a model,
    and use its feature; "binary" uses ``feature``, by default "crp".
    ``track`` chooses a file's sound track, from 1.
    """
    model = model if model is None or isinstance(model, ChordModel) else ChordModel.load(model)
    check_choice(
        "recogniser", recogniser := recogniser or ("hmm" if model else "context"), get_args(Recogniser)
    )
    check_choice("feature", kind := feature or (model.feature if model else "crp"), get_args(ChromaKind))
    if (model is None) != (recogniser in ("context", "binary")):
        raise InputError(
            f"the recogniser {recogniser} " + ("takes no model" if model else "needs a trained model")
        )
    if feature and (recogniser == "context" or (model and model.feature != feature)):
        raise InputError(f"the recogniser {recogniser} has a feature of its own, which is not {feature}")
    material = AnalysisFeatures.of(Source(audio, sample_rate, start, duration, track=track))
    if recogniser == "context":
        beats = beat_seconds(material)
        states, starts = decode(chord_fits(material), beats)
    else:
        pitch = material.pitch_features()
        states = with_silence(recognise(chroma_frames(pitch, kind), recogniser, model), pitch)
        starts = (np.arange(len(states)) - 0.5).clip(0) / PITCH_RATE
    return Harmony(
        chords=as_labels(states, start + starts, start + material.duration),
        key=key_name(key_of(material.chroma, states)),
        tuning_cents=round(100 * material.tuning, 1),
    )
