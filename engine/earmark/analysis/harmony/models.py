"""The four chord recognisers of Konz 2012, 7.2 to 7.4, and their training."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from earmark.analysis.chromagrams import Chromagram, PitchFeatures, pitch_features_of
from earmark.analysis.harmony.vocabulary import (
    MAJOR,
    MINOR,
    NO_CHORD,
    TRIAD_NOTES,
    TRIADS,
    is_triad,
    on_all_roots,
    read_chords,
    states_at,
    transposed_states,
)
from earmark.arrays import Doubles, Ints
from earmark.errors import InputError, check_choice, writing
from earmark.findings import ChromaKind, Recogniser
from earmark.frames import unit_rows
from earmark.io.source import Input, Source
from earmark.io.text import read_text
from earmark.sequence.viterbi import viterbi

_SMOOTHING_FRAMES = 11  # for CENS and CRP (Konz 2012, 7.6.2)

# These are set by hand.
_MEAN_ENERGY = 0.05  # of a frame, to which each recording is scaled
_CLP_COMPRESSION = 1000  # eta, at that energy
_RIDGE = 0.002  # added to the variances, which keeps a covariance invertible
_MIN_TRAINING_FRAMES = 20  # of each quality: two seconds
_SILENCE_SHARE = 1e-4  # of the mean energy; a frame with less has no chord

_MIN_ENERGY = 1e-20  # keeps a divisor above zero

_FILE_FORMAT = 1
_ARRAY_SHAPES = {"means": (2, 12), "covariances": (2, 12, 12), "transitions": (2, TRIADS)}
_MAX_FILE_VALUE = 1e6  # training gives values up to about 1


@dataclass(frozen=True, eq=False)
class ChordModel:
    """What ``train_chords`` has learnt of C major and C minor. The other triads are these two, transposed.

    Attributes
    ----------
    feature : {"cp", "clp", "cens", "crp"}
        The kind of chroma that it was trained on.
    means : ndarray of shape (2, 12)
        The mean chroma of C major and of C minor.
    covariances : ndarray of shape (2, 12, 12)
        The covariance of each one's chroma.
    transitions : ndarray of shape (2, 24)
        The probability that a frame of each is followed, 0.1 s later, by each triad: first the major ones
        from C, then the minor ones.

    Examples
    --------
    >>> model = earmark.train_chords([("labelled/cadence.wav", "labelled/cadence.lab")])
    >>> model.feature, model.means.shape
    ('crp', (2, 12))
    """

    feature: ChromaKind
    means: Doubles
    covariances: Doubles
    transitions: Doubles

    def to_json(self) -> str:
        """Give the model as text.

        Returns
        -------
        str
            The JSON that ``save`` writes.

        Examples
        --------
        >>> earmark.train_chords([("labelled/cadence.wav", "labelled/cadence.lab")]).to_json()
        '{"format": 1, "feature": "crp", "means": [[...]]}'
        """
        arrays = {name: getattr(self, name).tolist() for name in _ARRAY_SHAPES}
        return json.dumps({"format": _FILE_FORMAT, "feature": self.feature, **arrays})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file.

        Parameters
        ----------
        path : str or path
            The JSON file to write. One that exists is replaced.

        Examples
        --------
        >>> earmark.train_chords([("labelled/cadence.wav", "labelled/cadence.lab")]).save("model.json")
        >>> earmark.chords("labelled/cadence.wav", model="model.json").key
        'C major'
        """
        with writing(path):
            Path(path).write_text(self.to_json())

    @classmethod
    def load(cls, file: Input) -> "ChordModel":
        """Read and check a model that ``save`` or ``earmark train-chords`` has written.

        Parameters
        ----------
        file : path, bytes or file
            The JSON.

        Returns
        -------
        ChordModel
            The model, to be given to ``chords``.

        Examples
        --------
        >>> pairs = [("labelled/cadence.wav", "labelled/cadence.lab")]
        >>> earmark.train_chords(pairs, feature="clp").save("model.json")
        >>> earmark.ChordModel.load("model.json").feature
        'clp'
        """
        source = Source(file)
        if model := _parse_model(read_text(source)):
            return model
        raise source.error("not a chord model that this earmark reads; make one with 'earmark train-chords'")


def _parse_model(text: str) -> ChordModel | None:
    try:
        fields = json.loads(text)
        arrays = {
            name: np.array(fields[name], np.float64).reshape(shape) for name, shape in _ARRAY_SHAPES.items()
        }
        np.linalg.cholesky(arrays["covariances"])  # raises a ValueError unless they are positive definite
        is_valid = (
            fields["format"] == _FILE_FORMAT
            and fields["feature"] in get_args(ChromaKind)
            and all((np.abs(array) < _MAX_FILE_VALUE).all() for array in arrays.values())
            and (arrays["transitions"] > 0).all()
        )
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
        return None
    return ChordModel(fields["feature"], **arrays) if is_valid else None


class LabelledFrames(NamedTuple):
    chroma: Doubles  # (frames, 12)
    states: Ints


def train_chords(
    pairs: Iterable[tuple[Input, Input]], *, feature: ChromaKind = "crp", track: int | None = None
) -> ChordModel:
    """Train the recognisers "averaged", "gaussian" and "hmm" on labelled recordings.

    Every chord is transposed to C, so all roots share their data and a few songs are enough.

    Parameters
    ----------
    pairs : iterable of (recording, labels)
        Audio or MIDI, and a file of its chord labels. Each is a path, bytes or a file. Together they must
        hold two seconds or more of major chords, and as much of minor ones.
    feature : {"cp", "clp", "cens", "crp"}
        The kind of chroma to train on; see ``PitchFeatures``.
    track : int, optional
        The sound track of each file that has several, from 1.

    Returns
    -------
    ChordModel
        The model, to be given to ``chords``.

    Examples
    --------
    >>> model = earmark.train_chords([("labelled/cadence.wav", "labelled/cadence.lab")])
    >>> [chord.label for chord in earmark.chords("labelled/cadence.wav", model=model).chords[:3]]
    ['C:maj', 'A:min', 'F:maj']
    """
    check_choice("feature", feature, get_args(ChromaKind))
    examples = [
        labelled_frames(pitch_features_of(Source.among_others(audio, None, track)), Source(labels), feature)
        for audio, labels in pairs
    ]
    return fit_model(examples, feature)


def labelled_frames(pitch: PitchFeatures, labels: Source, feature: ChromaKind) -> LabelledFrames:
    return LabelledFrames(chroma_frames(pitch, feature), states_at(read_chords(labels), pitch.times))


def chroma_frames(pitch: PitchFeatures, feature: ChromaKind) -> Doubles:
    """The (frames, 12) that a recogniser takes. The level is set first, because logarithms depend on it."""
    gain = _MEAN_ENERGY / max(float(pitch.energies.sum(axis=0).mean()), _MIN_ENERGY)
    levelled = replace(pitch, energies=pitch.energies * np.float32(gain))
    return np.asarray(_chromagram(levelled, feature).chroma.T, np.float64)


def _chromagram(pitch: PitchFeatures, feature: ChromaKind) -> Chromagram:
    match feature:
        case "cp":
            return pitch.cp()
        case "clp":
            return pitch.clp(eta=_CLP_COMPRESSION)
        case "cens":
            return pitch.cens(w=_SMOOTHING_FRAMES, d=1)
        case "crp":
            return pitch.crp(w=_SMOOTHING_FRAMES, d=1)


def fit_model(examples: Sequence[LabelledFrames], feature: ChromaKind) -> ChordModel:
    by_quality = [_frames_on_c(examples, quality) for quality in (MAJOR, MINOR)]
    if min(map(len, by_quality)) < _MIN_TRAINING_FRAMES:
        raise InputError("training needs at least two seconds each of major and of minor chords")
    return ChordModel(
        feature=feature,
        means=np.array([frames.mean(axis=0) for frames in by_quality]),
        covariances=np.array([np.cov(frames.T) + _RIDGE * np.eye(12) for frames in by_quality]),
        transitions=_transitions_from_c(examples),
    )


def _frames_on_c(examples: Sequence[LabelledFrames], quality: int) -> Doubles:
    """All the frames under triads of this quality, each transposed so that its root is C."""
    on_c = [np.zeros((0, 12))]
    for chroma, states in examples:
        qualities, roots = np.divmod(states, 12)
        chosen = qualities == quality
        on_c.append(np.take_along_axis(chroma[chosen], (np.arange(12) + roots[chosen, None]) % 12, axis=1))
    return np.concatenate(on_c)


def _transitions_from_c(examples: Sequence[LabelledFrames]) -> Doubles:
    counts = np.ones(_ARRAY_SHAPES["transitions"])  # from 1, so that no change is impossible
    for _, states in examples:
        between_triads = is_triad(states[:-1]) & is_triad(states[1:])
        qualities, roots = np.divmod(states[:-1][between_triads], 12)
        np.add.at(counts, (qualities, transposed_states(states[1:][between_triads], -roots)), 1)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def recognise(frames: Doubles, recogniser: Recogniser, model: ChordModel | None) -> Ints:
    """The triad of each of the (frames, 12)."""
    if model is None or recogniser == "binary":
        return _nearest_templates(frames, TRIAD_NOTES)
    if recogniser == "averaged":
        return _nearest_templates(frames, on_all_roots(*model.means))
    log_likelihoods = _log_likelihoods(frames, model)
    if recogniser == "gaussian":
        return np.asarray(log_likelihoods.argmax(axis=1))
    return viterbi(log_likelihoods, np.log(_transition_matrix(model)))


def _nearest_templates(frames: Doubles, templates: Doubles) -> Ints:
    return np.asarray((frames @ unit_rows(templates).T).argmax(axis=1))


def _log_likelihoods(frames: Doubles, model: ChordModel) -> Doubles:
    """The log density of each triad's Gaussian but for a constant, as (frames, 24)."""
    log_likelihoods = np.empty((len(frames), TRIADS))
    gaussians = zip(on_all_roots(*model.means), on_all_roots(*model.covariances), strict=True)
    for state, (mean, covariance) in enumerate(gaussians):
        deviations = frames - mean
        squared_distances = np.einsum("ij,ij->i", deviations @ np.linalg.inv(covariance), deviations)
        log_likelihoods[:, state] = -(squared_distances + np.linalg.slogdet(covariance).logabsdet) / 2
    return log_likelihoods


def _transition_matrix(model: ChordModel) -> Doubles:
    """The probabilities from each triad (the rows) to each triad."""
    triads = np.arange(TRIADS)
    return np.array(
        [from_c[transposed_states(triads, -root)] for from_c in model.transitions for root in range(12)]
    )


def without_chords_in_silence(states: Ints, pitch: PitchFeatures) -> Ints:
    energy = pitch.energies.sum(axis=0)
    return np.where(energy > _SILENCE_SHARE * energy.mean(), states, NO_CHORD)
