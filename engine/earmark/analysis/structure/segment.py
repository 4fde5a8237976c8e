"""The entry to structure analysis: it checks the options and calls the chosen method."""

import math
from dataclasses import dataclass
from typing import get_args

from earmark.analysis.structure.chorus import chorus_segments
from earmark.analysis.structure.form.segments import form_segments
from earmark.analysis.structure.novelty import novelty_segments
from earmark.analysis.structure.similarity import MIN_THUMBNAIL_SECONDS, thumbnail_segments
from earmark.analysis.structure.stanzas import MIN_STANZA_SECONDS, read_tune, stanza_segmentation
from earmark.analysis.structure.structure_features import StructureFeatures
from earmark.errors import InputError, check_choice
from earmark.findings import NoveltyFeature, Segmentation, SegmentMethod
from earmark.io.source import Input, Source


def segment(
    audio: Input,
    *,
    method: SegmentMethod = "form",
    granularity: float = 0.5,
    feature: NoveltyFeature = "harmony",
    min_length: float | None = None,
    fitness_matrix: bool = False,
    reference: Input | None = None,
    start: float = 0.0,
    duration: float | None = None,
    sample_rate: int | None = None,
    track: int | None = None,
) -> Segmentation:
    """Divide a recording into its parts, or find the passage that stands for it.

    Parameters
    ----------
    audio : path, bytes, file or array
        Audio, MIDI or chroma. Stanzas, and the novelty of all but harmony, need audio.
    method : {"form", "novelty", "thumbnail", "chorus", "stanzas"}
        "form" covers the recording with parts lettered A, B, A and so on, and in a song gives each its
        ``function``. "novelty" finds lettered parts by the points of change alone. "thumbnail" finds the
        segment whose repeats best explain the recording, "chorus" the chorus and a runner-up, and "stanzas"
        the stanzas of an unaccompanied song.
    granularity : float
        For "form" and "novelty": from 0, for few parts, to 1, for many.
    feature : {"harmony", "timbre", "tempo", "dynamics"}
        For "novelty": what must change at a boundary.
    min_length : float, optional
        The least length in seconds of a thumbnail (10 by default) or of a stanza (5 by default).
    fitness_matrix : bool
        For "thumbnail": also return the fitness of every segment.
    reference : path, bytes or file, optional
        For "stanzas": a MIDI file of one stanza's tune.
    start : float
        Seconds to skip. Times in the result still count from the beginning of the recording.
    duration : float, optional
        Seconds to analyse; by default, all the rest.
    sample_rate : int, optional
        In Hz. Give it with an array of samples, and only then.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    Segmentation
        If nothing repeats, that of "thumbnail", "chorus" and "stanzas" has no segments.

    Examples
    --------
    >>> [part.label for part in earmark.segment("song.flac").segments]
    ['A', 'B', 'A', 'C']
    >>> stanzas = earmark.segment("field.wav", method="stanzas", reference="tune.mid").segments
    >>> [round(stanza.pitch_shift, 1) for stanza in stanzas[1:]]
    [0.5, 1.0]
    """
    options = SegmentOptions(
        method=method,
        granularity=granularity,
        feature=feature,
        min_length=min_length,
        fitness_matrix=fitness_matrix,
        reference=reference,
    )
    return segment_of(StructureFeatures(Source(audio, sample_rate, start, duration, track=track)), options)


@dataclass(frozen=True, kw_only=True)
class SegmentOptions:
    """The arguments of ``segment`` that choose and tune the method. They are checked on creation."""

    method: SegmentMethod
    granularity: float
    feature: NoveltyFeature
    min_length: float | None
    fitness_matrix: bool
    reference: Input | None

    def __post_init__(self) -> None:
        check_choice("method", self.method, get_args(SegmentMethod))
        check_choice("feature", self.feature, get_args(NoveltyFeature))
        if not 0 <= self.granularity <= 1:
            raise InputError(f"granularity must be from 0 to 1, not {self.granularity}")
        if self.min_length is not None and not 0 < self.min_length < math.inf:
            raise InputError(f"min_length must be more than 0 seconds, not {self.min_length}")
        if self.reference is not None and self.method != "stanzas":
            raise InputError("a reference goes with the method stanzas")
        if self.fitness_matrix and self.method != "thumbnail":
            raise InputError("the fitness matrix goes with the method thumbnail")


def segment_of(features: StructureFeatures, options: SegmentOptions) -> Segmentation:
    """``segment`` for a caller that goes on to use the same features."""
    match options.method:
        case "form":
            return form_segments(features.decoded(with_notes=True), options.granularity)
        case "novelty":
            return novelty_segments(features.decoded(), options.feature, options.granularity)
        case "thumbnail":
            min_length = options.min_length or MIN_THUMBNAIL_SECONDS
            return thumbnail_segments(features.similarity(), min_length, options.fitness_matrix)
        case "chorus":
            return chorus_segments(features.decoded())
        case "stanzas":
            tune = None if options.reference is None else read_tune(Source(options.reference))
            return stanza_segmentation(features.singing(), tune, options.min_length or MIN_STANZA_SECONDS)
