"""A song's stanzas as its versions: tuning, tempo and a chroma template (Grosche 2012, ch. 7)."""

import numpy as np

from earmark.analysis.structure.stanzas import MIN_STANZA_SECONDS, Song, Stanza, find_song, stanza_segments
from earmark.arrays import Doubles, Ints, rounded
from earmark.features.melody import MELODY_RATE, melody_chroma
from earmark.findings import Curve, Matrix, StanzaComparison, SungStanza
from earmark.io.source import Input, Source
from earmark.sequence.banded_dtw import band_around, banded_dtw

_TEMPO_SECONDS = 1.5  # to either side
_CURVE_STRIDE = 5


def compare_stanzas(
    audio: Input, *, reference: Input | None = None, sample_rate: int | None = None, track: int | None = None
) -> StanzaComparison:
    """Against a MIDI ``reference`` of the tune or, without one, against the most typical stanza.

    ``track`` chooses a file's sound track, from 1.
    """
    written = None if reference is None else Source(reference)
    if not (song := find_song(Source(audio, sample_rate, track=track), written, MIN_STANZA_SECONDS)):
        return StanzaComparison()
    tune_seconds = song.tune.seconds - song.tune.seconds[0]
    detuning = np.angle(np.exp(2j * np.pi * song.tune.pitches).sum()) / (2 * np.pi)
    columns = np.rint(tune_seconds * MELODY_RATE).astype(np.int64)
    template, stanzas = np.zeros((12, columns[-1] + 1)), []
    for stanza, segment in zip(song.stanzas, stanza_segments(song, against_first=not written), strict=True):
        places = _places(song, stanza)
        pitches = np.rint(song.singing.pitches[places] - stanza.shift - detuning).astype(np.int64)
        template[pitches % 12, columns] += 1
        sung = song.singing.seconds[places]
        sung_at = Curve(times=rounded(tune_seconds), values=rounded(sung))
        stanzas.append(SungStanza(**vars(segment), tempo=_tempo(tune_seconds, sung), sung_at=sung_at))
    shares = rounded(template / len(stanzas))
    return StanzaComparison(
        stanzas=tuple(stanzas),
        template=Matrix(rows=12, columns=template.shape[1], step=1 / MELODY_RATE, values=shares),
    )


def _places(song: Song, stanza: Stanza) -> Ints:
    """For each pitch of the tune, the stanza's that is sung to it."""
    tune = melody_chroma(song.tune.pitches)
    sung = melody_chroma(song.singing.pitches[stanza.sung.start : stanza.sung.stop] - stanza.shift)
    shape = len(tune), len(sung)
    path = banded_dtw(
        tune, sung, band_around(np.array([(0.0, 0.0), shape]), shape, max(shape) // 4), (10.0, 10.0), 0.5
    )
    places = np.rint(np.interp(np.arange(len(tune)), path[:, 0], path[:, 1])).astype(np.int64)
    return stanza.sung.start + places


def _tempo(written: Doubles, sung: Doubles) -> Curve:
    at = written[::_CURVE_STRIDE]
    start, end = (at - _TEMPO_SECONDS).clip(0), (at + _TEMPO_SECONDS).clip(max=written[-1])
    taken = np.interp(end, written, sung) - np.interp(start, written, sung)
    return Curve(times=rounded(at), values=rounded((end - start) / np.maximum(taken, 0.1)))
