"""What ``tempo`` returns."""

from dataclasses import dataclass

from earmark.findings.common import Curve, Span

_EMPTY_CURVE = Curve()


@dataclass(frozen=True, kw_only=True)
class TempoAlternative:
    """Half or double the tempo: another metrical level at which a listener might tap.

    Attributes
    ----------
    bpm : float
        Its tempo in beats a minute.
    weight : float
        How likely it is, from 0 to 1. What the alternatives leave of 1 goes to the main tempo.

    Examples
    --------
    >>> alternatives = earmark.tempo("labelled/cadence.wav").alternatives
    >>> sorted(round(alternative.bpm) for alternative in alternatives)
    [60, 240]
    """

    bpm: float
    weight: float


@dataclass(frozen=True, kw_only=True)
class Tempo:
    """The tempo and the beats of a recording, as ``tempo`` finds them.

    Attributes
    ----------
    bpm : float or None
        The usual tempo in beats a minute. None if there is no pulse, as in silence, noise and held tones.
    confidence : float
        From 0 to 1: how far the beats stand out, and how even they are.
    alternatives : tuple of TempoAlternative
        Half and double the tempo, the likelier first.
    beats : tuple of float
        The time of each beat, in seconds. There are none where the music is silent.
    curve : Curve
        The tempo at each beat, in beats a minute.
    onsets : tuple of float
        The times at which notes begin, in seconds.
    reliable : tuple of Span
        The spans in which the local pulse is consistent.
    downbeats : tuple of float
        Those of the ``beats`` that begin a bar.
    beats_per_bar : int or None
        The usual number of beats in a bar. None if no bars were found.

    Examples
    --------
    >>> tempo = earmark.tempo("labelled/cadence.wav")
    >>> round(tempo.bpm), round(tempo.beats[5] - tempo.beats[4], 1)
    (120, 0.5)
    """

    bpm: float | None = None
    confidence: float = 0.0
    alternatives: tuple[TempoAlternative, ...] = ()
    beats: tuple[float, ...] = ()
    curve: Curve = _EMPTY_CURVE
    onsets: tuple[float, ...] = ()
    reliable: tuple[Span, ...] = ()
    downbeats: tuple[float, ...] = ()
    beats_per_bar: int | None = None
