"""Save a recording, or a part of it, as audio in which a result can be heard."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from earmark import InputError
from earmark.arrays import Floats, Ints
from earmark.errors import writing
from earmark.io.kinds import require_audio
from earmark.io.source import Source

_SAMPLE_RATE = 44_100  # Hz
_FORMATS = ("WAV", "FLAC", "AIFF")

# A click is a decaying sine. Its numbers were set by hand.
_CLICK_HZ = 1500
_CLICK_SAMPLES = 1764  # 40 ms
_CLICK_DECAY = 0.01  # its last amplitude over its first
_CLICK_GAIN = 0.5  # of full scale; the music is turned down to leave this much room
_CLICK = (
    _CLICK_GAIN
    * np.sin(2 * np.pi * _CLICK_HZ * np.arange(_CLICK_SAMPLES) / _SAMPLE_RATE)
    * np.geomspace(1, _CLICK_DECAY, _CLICK_SAMPLES)
)


def save_audio(path: Path, source: Source, clicks: Sequence[float] = ()) -> None:
    """Write the source in mono, with a click at each of these seconds of the recording.

    The source is decoded again for this, because the analyses keep no samples and hear only up to 4 kHz.
    """
    audio = require_audio(source, "to save")
    if (file_format := path.suffix[1:].upper()) not in _FORMATS:
        raise InputError(f"{path}: the name must end in .wav, .flac or .aiff")
    click_starts = np.rint((np.array(clicks) - source.start) * _SAMPLE_RATE).astype(np.int64)
    written = 0
    with (
        writing(path),
        path.open("wb") as file,
        soundfile.SoundFile(file, "w", _SAMPLE_RATE, 1, format=file_format) as sound,
    ):
        for block in audio.blocks(_SAMPLE_RATE):
            mixed = _with_clicks(block, click_starts - written) if len(clicks) else block
            sound.write(mixed.clip(-1, 1))
            written += len(block)


def _with_clicks(block: Floats, starts: Ints) -> Floats:
    """``starts`` count samples from the block's beginning. A click may begin in the block before."""
    mixed = block * np.float32(1 - _CLICK_GAIN)
    for start in starts[(starts > -_CLICK_SAMPLES) & (starts < len(block))]:
        first, stop = max(0, start), min(len(block), start + _CLICK_SAMPLES)
        mixed[first:stop] += _CLICK[first - start : stop - start]
    return mixed
