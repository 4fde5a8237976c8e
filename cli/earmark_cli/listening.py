"""Results as sound."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from earmark import InputError
from earmark.errors import writing
from earmark.io.audio import read_mono
from earmark.io.kinds import require_audio
from earmark.io.source import Source

_RATE = 44_100
_CLICK = 0.5 * np.sin(2 * np.pi * 1500 * np.arange(1764) / _RATE) * np.geomspace(1, 0.01, 1764)


def save_audio(path: Path, source: Source, clicks: Sequence[float] = ()) -> None:
    """Mono, with a click at each of these seconds."""
    require_audio(source, "to save")
    if (kind := path.suffix[1:].upper()) not in ("WAV", "FLAC", "AIFF"):
        raise InputError(f"{path}: the name must end in .wav, .flac or .aiff")
    places, done = np.rint((np.array(clicks) - source.start) * _RATE).astype(np.int64), 0
    with (
        writing(path),
        path.open("wb") as file,
        soundfile.SoundFile(file, "w", _RATE, 1, format=kind) as sound,
    ):
        for block in read_mono(source, _RATE):
            block = block * (0.5 if len(places) else 1.0)
            for first in places[(places > done - len(_CLICK)) & (places < done + len(block))] - done:
                click = _CLICK[max(0, -first) : len(block) - first]
                block[max(0, first) :][: len(click)] += click
            sound.write(block.clip(-1, 1))
            done += len(block)
