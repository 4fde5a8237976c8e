"""What a worker does for the web page: a recording's outline, and a copy that browsers can play."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path

import numpy as np
import soundfile
import soxr

from earmark.arrays import Floats
from earmark.errors import LimitError, cause_of
from earmark.io.audio import read_blocks, read_mono
from earmark.io.decoding.events import Block
from earmark.io.kinds import require_audio
from earmark.io.probe import plain_seconds
from earmark.io.source import Source, TrackPath

JOBS = ("waveform", "convert", "plays_as_heard")
_RATE, _STEP = 8000, 80
_MAX_STEPS = 120_000
_RATES = (22_050, 24_000, 32_000, 44_100, 48_000)


@dataclass(frozen=True)
class Waveform:
    """The highest level in each ``step`` seconds, from 0 to 255."""

    step: float
    levels: tuple[int, ...]


def waveform(audio: TrackPath) -> Waveform:
    require_audio(source := Source(audio), "to draw")
    levels, rest = [], np.zeros(0, np.float32)
    for block in read_mono(source, _RATE):
        whole, rest = np.split(both := np.concatenate([rest, np.abs(block)]), [len(both) // _STEP * _STEP])
        levels.append(whole.reshape(-1, _STEP).max(axis=1))
    fine = np.concatenate([*levels, [rest.max(initial=0)]])
    pooled = np.maximum.reduceat(fine, np.arange(0, len(fine), stride := -(-len(fine) // _MAX_STEPS)))
    scaled = np.rint(255 * pooled / max(pooled.max(), 1e-4)).astype(np.int64)
    return Waveform(stride * _STEP / _RATE, tuple(scaled.tolist()))


def plays_as_heard(audio: TrackPath) -> bool:
    """Whether a browser that is sent the file itself plays what earmark heard, at the same times."""
    return (audio.track or 1) == 1 and plain_seconds(Path(audio.path)) is not None


def convert(audio: TrackPath, target: str) -> None:
    """To stereo FLAC, in which a browser also seeks exactly."""
    require_audio(source := Source(audio), "to play")
    first = next(blocks := read_blocks(source))
    rate = first.rate if first.rate in _RATES else 44_100
    try:
        with soundfile.SoundFile(
            target, "w", rate, 2, "PCM_16", format="FLAC", compression_level=0.0
        ) as file:
            for samples in _stereo(chain([first], blocks), rate):
                file.write(np.nan_to_num(samples).clip(-1, 1))
    except (OSError, soundfile.SoundFileError) as error:
        raise LimitError(f"{audio.path}: the server has no room to convert it: {cause_of(error)}") from error


def _stereo(blocks: Iterator[Block], rate: int) -> Iterator[Floats]:
    for own_rate, run in groupby(blocks, key=lambda block: block.rate):
        resampler = soxr.ResampleStream(own_rate, rate, 2)
        for samples, _ in run:
            pair = samples if samples.shape[1] == 2 else samples.mean(axis=1, keepdims=True).repeat(2, axis=1)
            yield resampler.resample_chunk(np.ascontiguousarray(pair))
        yield resampler.resample_chunk(np.zeros((0, 2), np.float32), last=True)
