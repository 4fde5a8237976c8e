"""What ``compare_stanzas`` returns. The tune is the MIDI reference, or else the most typical stanza."""

from dataclasses import dataclass

from earmark.findings.common import Curve, Matrix
from earmark.findings.structure import Segment


@dataclass(frozen=True, kw_only=True)
class SungStanza(Segment):
    """One stanza of a song, held against the tune. The times of both its curves are seconds of the tune.

    Attributes
    ----------
    start, end : float
        Its span in the recording, in seconds.
    label : str
        Its name, as ``segment`` gives it.
    pitch_shift : float or None
        The semitones by which it lies above the reference, or without one above the first stanza.
    function : None
        A stanza has none.
    tempo : Curve
        How many times as fast as the tune it is sung.
    sung_at : Curve
        When each moment of the tune is sung, in seconds of the recording.

    Examples
    --------
    >>> from statistics import median
    >>> stanzas = earmark.compare_stanzas("field.wav", reference="tune.mid").stanzas
    >>> [round(median(stanza.tempo.values), 1) for stanza in stanzas]
    [1.0, 1.1, 0.9]
    """

    tempo: Curve
    sung_at: Curve


@dataclass(frozen=True, kw_only=True)
class StanzaComparison:
    """The stanzas of a song as its versions, as ``compare_stanzas`` finds them (Grosche 2012, chapter 7).

    Attributes
    ----------
    stanzas : tuple of SungStanza
        In the order of time. It is empty if none were found.
    template : Matrix or None
        The share of the stanzas, from 0 to 1, that sing each pitch class at each moment of the tune. It has
        twelve rows, from C up. None if there are no stanzas.
    pitch_classes : tuple of str
        The names of those rows, with the sharps or flats of the tune's scale.

    Examples
    --------
    >>> comparison = earmark.compare_stanzas("field.wav")
    >>> len(comparison.stanzas), comparison.template.rows
    (3, 12)
    """

    stanzas: tuple[SungStanza, ...] = ()
    template: Matrix | None = None
    pitch_classes: tuple[str, ...] = ()
