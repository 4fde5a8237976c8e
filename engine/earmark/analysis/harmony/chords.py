"""The public function ``chords``."""

from typing import get_args

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.context import chord_fits, decode_chords
from earmark.analysis.harmony.keys import estimate_key, key_name
from earmark.analysis.harmony.models import ChordModel, chroma_frames, recognise, without_chords_in_silence
from earmark.analysis.harmony.vocabulary import as_labels
from earmark.analysis.rhythm.tempo import beat_seconds
from earmark.errors import InputError, check_choice
from earmark.features.pitch import PITCH_RATE, cents_of
from earmark.findings import ChromaKind, Harmony, Recogniser, Vocabulary
from earmark.findings.spelling import named_chords
from earmark.io.source import Input, Source


def chords(
    audio: Input,
    *,
    vocabulary: Vocabulary = "triads",
    recogniser: Recogniser | None = None,
    feature: ChromaKind | None = None,
    model: ChordModel | Input | None = None,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Harmony:
    """Recognise the major and minor triads of a recording, and its key.

    Parameters
    ----------
    audio : path, bytes, file or array
        Audio or MIDI. The recogniser "context" also takes a chroma file.
    vocabulary : {"triads", "sevenths"}
        The chords to choose from.
    recogniser : {"context", "binary", "averaged", "gaussian", "hmm"}, optional
        By default "context" or, with a ``model``, "hmm". The last three need a model.
    feature : {"cp", "clp", "cens", "crp"}, optional
        The kind of chroma for "binary", by default "crp". A model uses the kind that it was trained on.
    model : ChordModel, path, bytes or file, optional
        From ``train_chords``.
    start : float
        The second at which to begin.
    duration : float, optional
        How many seconds to analyse. By default, all the rest.
    sample_rate : int, optional
        The rate of an array of samples, in Hz.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    Harmony
        The chords, with their times in seconds, the key and the tuning.

    Examples
    --------
    >>> harmony = earmark.chords("labelled/cadence.wav")
    >>> harmony.key, [(round(chord.start), chord.label) for chord in harmony.chords[:3]]
    ('C major', [(0, 'C:maj'), (2, 'A:min'), (4, 'F:maj')])
    """
    if model is not None and not isinstance(model, ChordModel):
        model = ChordModel.load(model)
    recogniser = recogniser or ("hmm" if model else "context")
    check_choice("vocabulary", vocabulary, get_args(Vocabulary))
    _check_options(recogniser, feature, model)
    features = AnalysisFeatures.of(Source(audio, sample_rate, start, duration, track=track))
    if recogniser == "context":
        states, frame_starts = decode_chords(chord_fits(features), beat_seconds(features))
    else:
        pitch = features.pitch_features()
        frames = chroma_frames(pitch, model.feature if model else feature or "crp")
        states = without_chords_in_silence(recognise(frames, recogniser, model), pitch)
        frame_starts = (np.arange(len(states)) - 0.5).clip(0) / PITCH_RATE
    key = key_name(estimate_key(features.chroma, states))
    return Harmony(
        chords=named_chords(as_labels(states, start + frame_starts, start + features.duration), key),
        key=key,
        tuning_cents=cents_of(features.tuning),
    )


def _check_options(recogniser: Recogniser, feature: ChromaKind | None, model: ChordModel | None) -> None:
    check_choice("recogniser", recogniser, get_args(Recogniser))
    check_choice("feature", feature or (model.feature if model else "crp"), get_args(ChromaKind))
    needs_model = recogniser not in ("context", "binary")
    if needs_model and not model:
        raise InputError(f"the recogniser {recogniser} needs a trained model")
    if model and not needs_model:
        raise InputError(f"the recogniser {recogniser} takes no model")
    if feature and (recogniser == "context" or (model and model.feature != feature)):
        raise InputError(f"the recogniser {recogniser} has a feature of its own, which is not {feature}")
