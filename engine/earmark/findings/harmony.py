"""What ``chords`` returns."""

from dataclasses import dataclass

from earmark.findings.common import Label


@dataclass(frozen=True, kw_only=True)
class Harmony:
    """The chords, the key and the tuning of a recording, as ``chords`` finds them.

    Attributes
    ----------
    chords : tuple of Label
        They cover the recording, in the order of time. A label reads like "C:maj" or "F#:min", and is "N"
        where there is no chord.
    key : str or None
        One key for the whole recording, such as "F# minor". None if it has no chords.
    tuning_cents : float
        The cents by which it lies above the tuning with A at 440 Hz.

    Examples
    --------
    >>> harmony = earmark.chords("labelled/cadence.wav")
    >>> harmony.key, [chord.label for chord in harmony.chords[:4]]
    ('C major', ['C:maj', 'A:min', 'F:maj', 'G:maj'])
    """

    chords: tuple[Label, ...]
    key: str | None
    tuning_cents: float
