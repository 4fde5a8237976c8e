"""A song's stanzas as its versions: their tuning, their tempo and a chroma template (Grosche 2012, ch. 7)."""

import numpy as np

from earmark.analysis.structure.stanzas import MIN_STANZA_SECONDS, Song, Stanza, find_song, stanza_segments
from earmark.arrays import Doubles, Ints, rounded
from earmark.features.melody import MELODY_RATE, melody_chroma
from earmark.findings import Curve, Matrix, StanzaComparison, SungStanza
from earmark.findings.spelling import names_for_tune
from earmark.io.source import Input, Source
from earmark.sequence.banded_dtw import band_around, banded_dtw

# These are set by hand. Costs are in the unit of the squared distance between two frames.
_BAND_SHARE = 0.25  # of the longer of a stanza and the tune, that their path may stray from the diagonal
_SKIP_COST = 10.0  # of leaving out a frame at either end
_WARP_COST = 0.5  # of a step that is not diagonal
_TEMPO_REACH_SECONDS = 1.5  # of the tune, to either side
_TEMPO_STRIDE = 5  # frames at MELODY_RATE from one point of a tempo curve to the next
_MIN_SUNG_SECONDS = 0.1  # keeps a tempo finite


def compare_stanzas(
    audio: Input, *, reference: Input | None = None, sample_rate: int | None = None, track: int | None = None
) -> StanzaComparison:
    """Compare the stanzas of an unaccompanied song with its tune.

    Parameters
    ----------
    audio : path, bytes, file or array
        A recording of one voice.
    reference : path, bytes or file, optional
        A MIDI file of one stanza. By default, the most typical sung stanza stands for the tune.
    sample_rate : int, optional
        The rate of an array of samples, in Hz.
    track : int, optional
        The sound track of a file that has several, from 1.

    Returns
    -------
    StanzaComparison
        Each stanza's pitch and tempo, and what the stanzas sing at each moment of the tune. It is empty if
        nothing repeats.

    Examples
    --------
    >>> comparison = earmark.compare_stanzas("field.wav", reference="tune.mid")
    >>> [abs(round(stanza.pitch_shift, 1)) for stanza in comparison.stanzas]
    [0.0, 0.5, 1.0]
    """
    score = None if reference is None else Source(reference)
    song = find_song(Source(audio, sample_rate, track=track), score, MIN_STANZA_SECONDS)
    if not song:
        return StanzaComparison()
    tune_times = song.tune.seconds - song.tune.seconds[0]
    alignments = [_align_with_tune(song, stanza) for stanza in song.stanzas]
    stanzas = []
    for segment, sung_frames in zip(stanza_segments(song, against_first=not score), alignments, strict=True):
        sung_times = song.singing.seconds[sung_frames]
        sung_at = Curve(times=rounded(tune_times), values=rounded(sung_times))
        stanzas.append(
            SungStanza(**vars(segment), tempo=_tempo_ratios(tune_times, sung_times), sung_at=sung_at)
        )
    template = _template(song, tune_times, alignments)
    shares = np.reshape(template.values, (template.rows, template.columns)).mean(axis=1)
    names = names_for_tune(shares.tolist())
    return StanzaComparison(stanzas=tuple(stanzas), template=template, pitch_classes=names)


def _align_with_tune(song: Song, stanza: Stanza) -> Ints:
    """For each frame of the tune, the frame of the singing that corresponds to it in this stanza."""
    tune = melody_chroma(song.tune.pitches)
    sung = melody_chroma(song.singing.pitches[stanza.sung.start : stanza.sung.stop] - stanza.shift)
    shape = len(tune), len(sung)
    diagonal = np.array([(0.0, 0.0), shape])
    band = band_around(diagonal, shape, int(_BAND_SHARE * max(shape)))
    in_tune, in_stanza = banded_dtw(tune, sung, band, (_SKIP_COST, _SKIP_COST), _WARP_COST).T
    frames = np.rint(np.interp(np.arange(len(tune)), in_tune, in_stanza))
    return np.asarray(stanza.sung.start + frames, np.int64)


def _tempo_ratios(tune_times: Doubles, sung_times: Doubles) -> Curve:
    """How many times as fast as the tune a stanza is sung, along the tune."""
    centres = tune_times[::_TEMPO_STRIDE]
    starts = (centres - _TEMPO_REACH_SECONDS).clip(0)
    ends = (centres + _TEMPO_REACH_SECONDS).clip(max=tune_times[-1])
    sung_seconds = np.interp(ends, tune_times, sung_times) - np.interp(starts, tune_times, sung_times)
    ratios = (ends - starts) / np.maximum(sung_seconds, _MIN_SUNG_SECONDS)
    return Curve(times=rounded(centres), values=rounded(ratios))


def _template(song: Song, tune_times: Doubles, alignments: list[Ints]) -> Matrix:
    """The share of the stanzas that sing each pitch class at each moment, in the key of the tune."""
    tuning = np.angle(np.exp(2j * np.pi * song.tune.pitches).sum()) / (2 * np.pi)  # a circular mean
    columns = np.rint(tune_times * MELODY_RATE).astype(np.int64)
    counts = np.zeros((12, columns[-1] + 1))
    for stanza, sung_frames in zip(song.stanzas, alignments, strict=True):
        pitches = np.rint(song.singing.pitches[sung_frames] - stanza.shift - tuning).astype(np.int64)
        counts[pitches % 12, columns] += 1
    shares = rounded(counts / len(song.stanzas))
    return Matrix(rows=12, columns=counts.shape[1], step=1 / MELODY_RATE, values=shares)
