"""The public face of structure analysis."""

import math
from typing import get_args

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.chorus import chorus
from earmark.analysis.structure.form import form
from earmark.analysis.structure.novelty import novelty
from earmark.analysis.structure.similarity import thumbnail
from earmark.analysis.structure.stanzas import MIN_STANZA_SECONDS, stanzas
from earmark.errors import InputError, check_choice
from earmark.findings import NoveltyFeature, Segmentation, SegmentMethod
from earmark.io.source import Input, Source

_MIN_THUMBNAIL_SECONDS = 10.0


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
    """The parts of a recording.

    ``granularity``, from 0 (few parts) to 1 (many), is for "form" and "novelty"; ``feature`` for "novelty";
    ``min_length`` for "thumbnail" and "stanzas"; ``fitness_matrix`` for "thumbnail"; and ``reference``, a
    MIDI file of the tune, for "stanzas". ``track`` chooses a file's sound track, from 1.
    """
    check_choice("method", method, get_args(SegmentMethod))
    check_choice("feature", feature, get_args(NoveltyFeature))
    if not 0 <= granularity <= 1:
        raise InputError(f"granularity must be from 0 to 1, not {granularity}")
    if min_length is not None and not 0 < min_length < math.inf:
        raise InputError(f"min_length must be more than 0 seconds, not {min_length}")
    if reference is not None and method != "stanzas":
        raise InputError("a reference goes with the method stanzas")
    if fitness_matrix and method != "thumbnail":
        raise InputError("the fitness matrix goes with the method thumbnail")
    source = Source(audio, sample_rate, start, duration, track=track)
    if method == "stanzas":
        return stanzas(
            source, None if reference is None else Source(reference), min_length or MIN_STANZA_SECONDS
        )
    material = AnalysisFeatures.of(source, with_pitches=False)
    if method == "thumbnail":
        return thumbnail(material, min_length or _MIN_THUMBNAIL_SECONDS, fitness_matrix)
    if method == "novelty":
        return novelty(material, feature, granularity)
    return chorus(material) if method == "chorus" else form(material, granularity)
