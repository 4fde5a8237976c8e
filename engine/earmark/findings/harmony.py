"""What ``chords`` returns."""

from dataclasses import dataclass, field

from earmark.findings.common import Label


@dataclass(frozen=True, kw_only=True, eq=False)
class Chord(Label):
    """A span of time with one chord. It equals any ``Label`` with the same times and ``label``.

    Attributes
    ----------
    start, end : float
        In seconds.
    label : str
        The chord in the syntax of Harte et al. 2005, always with sharps: "A#:maj", "G:min7", "C:maj/3", or
        "N" for none.
    name : str
        The chord as a lead sheet in the recording's key spells it: "Bb", "Gm7", "C/E", or "N.C." for none.

    Examples
    --------
    >>> chord = earmark.chords("labelled/cadence.wav").chords[1]
    >>> chord.label, chord.name
    ('A:min', 'Am')
    """

    name: str = ""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Label):
            return NotImplemented
        return (self.start, self.end, self.label) == (other.start, other.end, other.label)

    def __hash__(self) -> int:
        return super().__hash__()


@dataclass(frozen=True, kw_only=True)
class Harmony:
    """The chords, the key and the tuning of a recording, as ``chords`` finds them.

    Attributes
    ----------
    chords : tuple of Chord
        They cover the recording, in the order of time.
    key : str or None
        One key for the whole recording, such as "F# minor". None if it has no chords.
    tuning_cents : float
        The cents by which it lies above the tuning with A at 440 Hz.
    key_confidence : float
        How likely it is that ``key`` is right, from 0 to 1. It is 0 without a key.
    tuning_is_ambiguous : bool
        Whether the tuning is nearly a quarter tone off, so that the key and all roots may be a semitone out.

    Examples
    --------
    >>> harmony = earmark.chords("labelled/cadence.wav")
    >>> harmony.key, [chord.label for chord in harmony.chords[:4]]
    ('C major', ['C:maj', 'A:min', 'F:maj', 'G:maj'])
    """

    chords: tuple[Chord, ...]
    key: str | None
    tuning_cents: float
    # A Harmony that is built from the first three fields alone still equals the one that was found.
    key_confidence: float = field(default=0.0, compare=False)
    tuning_is_ambiguous: bool = field(default=False, compare=False)
