"""What a worker does for the web page: a recording's outline, and a copy that browsers can play."""

import math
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

_WAVEFORM_RATE = 8000  # Hz
_STEP_SAMPLES = 80  # 10 ms, the finest step of a waveform
_MAX_STEPS = 120_000  # beyond twenty minutes, the steps grow
_SILENT_LEVEL = 1e-4  # of full scale; a quieter recording is not scaled up
_TOP_LEVEL = 255
_BROWSER_RATES = (22_050, 24_000, 32_000, 44_100, 48_000)  # Hz; a copy keeps such a rate
_DEFAULT_RATE = 44_100  # Hz


@dataclass(frozen=True)
class Waveform:
    """The highest level in each ``step`` seconds, from 0 to 255."""

    step: float
    levels: tuple[int, ...]


def waveform(audio: TrackPath) -> Waveform:
    require_audio(source := Source(audio), "to draw")
    step_levels, rest = [], np.zeros(0, np.float32)
    for block in read_mono(source, _WAVEFORM_RATE):
        magnitudes = np.concatenate([rest, np.abs(block)])
        whole_steps, rest = np.split(magnitudes, [len(magnitudes) // _STEP_SAMPLES * _STEP_SAMPLES])
        step_levels.append(whole_steps.reshape(-1, _STEP_SAMPLES).max(axis=1))
    fine = np.concatenate([*step_levels, [rest.max(initial=0)]])
    stride = math.ceil(len(fine) / _MAX_STEPS)
    pooled = np.maximum.reduceat(fine, np.arange(0, len(fine), stride))
    scaled = np.rint(_TOP_LEVEL * pooled / max(pooled.max(), _SILENT_LEVEL)).astype(np.int64)
    return Waveform(stride * _STEP_SAMPLES / _WAVEFORM_RATE, tuple(scaled.tolist()))


def plays_as_heard(audio: TrackPath) -> bool:
    """Whether a browser that is sent the file itself plays what earmark heard, at the same times."""
    return (audio.track or 1) == 1 and plain_seconds(Path(audio.path)) is not None


def convert(audio: TrackPath, target: Path) -> None:
    """To stereo FLAC, in which a browser also seeks exactly."""
    require_audio(source := Source(audio), "to play")
    first = next(blocks := read_blocks(source))
    rate = first.rate if first.rate in _BROWSER_RATES else _DEFAULT_RATE
    try:
        with soundfile.SoundFile(
            target, "w", rate, 2, "PCM_16", format="FLAC", compression_level=0.0
        ) as file:
            for samples in _stereo(chain([first], blocks), rate):
                file.write(np.nan_to_num(samples).clip(-1, 1))
    except (OSError, soundfile.SoundFileError) as error:
        raise LimitError(f"{audio.path}: the server has no room to convert it: {cause_of(error)}") from error


def _stereo(blocks: Iterator[Block], rate: int) -> Iterator[Floats]:
    for input_rate, run in groupby(blocks, key=lambda block: block.rate):
        resampler = soxr.ResampleStream(input_rate, rate, 2)
        for samples, _ in run:
            pair = samples if samples.shape[1] == 2 else samples.mean(axis=1, keepdims=True).repeat(2, axis=1)
            yield resampler.resample_chunk(np.ascontiguousarray(pair))
        yield resampler.resample_chunk(np.zeros((0, 2), np.float32), last=True)
