"""Save a recording, or a part of it, as audio in which a result can be heard."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from earmark import InputError
from earmark.arrays import Floats, Ints
from earmark.errors import writing
from earmark.findings.bars import bars_and_beats
from earmark.io.kinds import require_audio
from earmark.io.source import Source

_SAMPLE_RATE = 44_100  # Hz
_FORMATS = ("WAV", "FLAC", "AIFF")

# A click is a decaying sine. Its numbers were set by hand.
_BEAT_HZ = 1500
_DOWNBEAT_HZ = 2250  # a fifth higher, as on a metronome
_CLICK_SAMPLES = 1764  # 40 ms
_CLICK_DECAY = 0.01  # its last amplitude over its first
_CLICK_GAIN = 0.5  # of full scale; the music is turned down to leave this much room
_CLICK_ENVELOPE = _CLICK_GAIN * np.geomspace(1, _CLICK_DECAY, _CLICK_SAMPLES)


def save_audio(
    path: Path, source: Source, beats: Sequence[float] = (), downbeats: Sequence[float] = ()
) -> None:
    """Write the source in mono, with a click on each beat. The times are seconds of the recording.

    The source is decoded again for this, because the analyses keep no samples and hear only up to 4 kHz.
    """
    audio = require_audio(source, "to save")
    if (file_format := path.suffix[1:].upper()) not in _FORMATS:
        raise InputError(f"{path}: the name must end in .wav, .flac or .aiff")
    click_starts = np.rint((np.array(beats) - source.start) * _SAMPLE_RATE).astype(np.int64)
    begins_bar = [bool(bar) and beat == 1 for bar, beat in bars_and_beats(beats, downbeats)]
    click_hz = np.where(begins_bar, _DOWNBEAT_HZ, _BEAT_HZ)
    written = 0
    with (
        writing(path),
        path.open("wb") as file,
        soundfile.SoundFile(file, "w", _SAMPLE_RATE, 1, format=file_format) as sound,
    ):
        for block in audio.blocks(_SAMPLE_RATE):
            mixed = _with_clicks(block, click_starts - written, click_hz) if len(beats) else block
            sound.write(mixed.clip(-1, 1))
            written += len(block)


def _with_clicks(block: Floats, starts: Ints, pitches_hz: Ints) -> Floats:
    """``starts`` count samples from the block's beginning. A click may begin in the block before."""
    mixed = block * np.float32(1 - _CLICK_GAIN)
    is_heard = (starts > -_CLICK_SAMPLES) & (starts < len(block))
    for start, hz in zip(starts[is_heard], pitches_hz[is_heard], strict=True):
        click = _CLICK_ENVELOPE * np.sin(2 * np.pi * hz * np.arange(_CLICK_SAMPLES) / _SAMPLE_RATE)
        first, stop = max(0, start), min(len(block), start + _CLICK_SAMPLES)
        mixed[first:stop] += click[first - start : stop - start]
    return mixed
