"""The public function ``chords``."""

from typing import get_args

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.context import Evidence, decode_chords
from earmark.analysis.harmony.keys import estimate_key, key_name
from earmark.analysis.harmony.models import ChordModel, chroma_frames, recognise, without_chords_in_silence
from earmark.analysis.harmony.sevenths import SEVENTH_LABELS, with_sevenths
from earmark.analysis.harmony.vocabulary import STATE_LABELS, as_labels
from earmark.errors import InputError, check_choice
from earmark.features.pitch import PITCH_RATE, cents_of
from earmark.findings import ChromaKind, Harmony, Recogniser, Vocabulary
from earmark.findings.spelling import named_chords
from earmark.io.source import Input, Source

_AMBIGUOUS_CENTS = 40  # from here on, 60 cents the other way is about as believable; set by hand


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
    """Recognise the chords of a recording, and its key.

    Parameters
    ----------
    audio : path, bytes, file or array
        Audio or MIDI. The recogniser "context" also takes a chroma file.
    vocabulary : {"triads", "sevenths"}
        Major and minor triads, or also the chords "7", "min7" and "maj7" and all inversions. Only the
        recogniser "context" knows those.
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
    _check_options(vocabulary, recogniser, feature, model)
    features = AnalysisFeatures.of(Source(audio, sample_rate, start, duration, track=track), with_notes=True)
    evidence = Evidence.of(features).with_repeats()
    states, names = decode_chords(evidence), STATE_LABELS
    key, confidence = estimate_key(evidence, states)
    # The networks hear a change about half a frame early, so their chords begin at the centre of a frame.
    lead_frames = 0.0 if recogniser == "context" else 0.5
    if recogniser != "context":
        pitch = features.pitch_features()
        frames = chroma_frames(pitch, model.feature if model else feature or "crp")
        states = without_chords_in_silence(recognise(frames, recogniser, model), pitch)
    elif vocabulary == "sevenths":
        states, names = with_sevenths(states, evidence), SEVENTH_LABELS
    frame_starts = start + (np.arange(len(states)) - lead_frames).clip(0) / PITCH_RATE
    cents = cents_of(features.tuning)
    return Harmony(
        chords=named_chords(as_labels(states, names, frame_starts, start + features.duration), key_name(key)),
        key=key_name(key),
        tuning_cents=cents,
        key_confidence=round(confidence, 3),
        tuning_is_ambiguous=key is not None and abs(cents) >= _AMBIGUOUS_CENTS,
    )


def _check_options(
    vocabulary: Vocabulary, recogniser: Recogniser, feature: ChromaKind | None, model: ChordModel | None
) -> None:
    check_choice("vocabulary", vocabulary, get_args(Vocabulary))
    check_choice("recogniser", recogniser, get_args(Recogniser))
    check_choice("feature", feature or (model.feature if model else "crp"), get_args(ChromaKind))
    needs_model = recogniser not in ("context", "binary")
    if needs_model and not model:
        raise InputError(f"the recogniser {recogniser} needs a trained model")
    if model and not needs_model:
        raise InputError(f"the recogniser {recogniser} takes no model")
    if vocabulary != "triads" and recogniser != "context":
        raise InputError(
            f"the recogniser {recogniser} knows only triads; {vocabulary} need the recogniser context"
        )
    if feature and (recogniser == "context" or (model and model.feature != feature)):
        raise InputError(f"the recogniser {recogniser} has a feature of its own, which is not {feature}")
