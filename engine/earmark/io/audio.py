"""Any audio input as a stream of mono blocks at one rate."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np
import soxr

from earmark.arrays import Floats
from earmark.io.decoders import decode
from earmark.io.decoding.events import BLOCK_SAMPLES, Block, DecodeError
from earmark.io.decoding.gap_filling import GapFiller
from earmark.io.decoding.track_choice import TrackChoice
from earmark.io.source import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Source
from earmark.io.watch import report_progress

_CANCELLED_SHARE = 0.01  # a mix with less than this share of the channels' power has cancelled itself out
_MIN_DC_OFFSET = 0.2  # standard deviations of the samples; a smaller offset is left in
_MIN_DC_PROBE_SECONDS = 0.1  # the mean of less sound may be that of a low note's half period
_DC_PROBE_STRIDE = 7  # samples
_MAX_AMPLITUDE = 1e10  # float files scaled like 32-bit integers stay below this


def read_mono(source: Source, rate: int) -> Iterator[Floats]:
    """The chosen part of the source, mono, at ``rate`` Hz. Memory does not grow with its length."""
    samples = 0
    try:
        for block in resample(_without_dc_offset(_chosen_blocks(source)), rate):
            samples += len(block)
            yield block
    except DecodeError as error:
        raise source.error(str(error)) from error
    if not samples:
        raise source.error("is too short to hold a sound")


def read_blocks(source: Source) -> Iterator[Block]:
    """The source as it is: all channels, at their own rate."""
    try:
        yield from _chosen_blocks(source)
    except DecodeError as error:
        raise source.error(str(error)) from error


def _check_rate(rate: int) -> None:
    if not MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE:
        raise DecodeError(f"a sample rate of {rate} Hz is not supported")


def resample(blocks: Iterable[Block], rate: int) -> Iterator[Floats]:
    """Mix down and resample. The blocks' own rate may change on the way."""
    for input_rate, run in groupby(blocks, key=lambda block: block.rate):
        _check_rate(input_rate)
        if input_rate == rate:
            yield from (_mix_down(block.samples) for block in run)
            continue
        # "LQ" is 16-bit clean and rolls off early, which the features do not mind, at twice the speed.
        resampler = soxr.ResampleStream(input_rate, rate, 1, quality="LQ")
        for block in run:
            yield resampler.resample_chunk(_mix_down(block.samples))
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _chosen_blocks(source: Source) -> Iterator[Block]:
    gap_filler = GapFiller(source.warn)
    try:
        yield from _excerpt(_blocks(source, gap_filler), source.start, source.duration)
    except DecodeError:
        gap_filler.report()  # that the file is cut off explains why a part of it is not there
        raise
    gap_filler.report()


def _blocks(source: Source, gap_filler: GapFiller) -> Iterator[Block]:
    choice = TrackChoice(source.track, source.only_track_will_do)
    if isinstance(source.data, np.ndarray):
        choice.index_among(1)
        samples, rate = source.samples()
        for first in range(0, len(samples), BLOCK_SAMPLES):
            yield Block(samples[first : first + BLOCK_SAMPLES], rate)
    else:
        with source.open() as file:
            seconds = 0.0
            for block in gap_filler.fill(decode(file, choice)):
                _check_rate(block.rate)
                report_progress(source.name, seconds := seconds + block.seconds)
                yield block


def _without_dc_offset(blocks: Iterator[Block]) -> Iterator[Block]:
    """Subtract the first block's DC offset, if it has one: the step up to it would sound like an onset."""
    first = next(blocks)
    with np.errstate(over="ignore", invalid="ignore"):
        probe = np.ascontiguousarray(first.samples[::_DC_PROBE_STRIDE].T)  # (channels, samples)
        offset = probe.mean(axis=1)
        has_offset = (
            first.seconds >= _MIN_DC_PROBE_SECONDS
            and (np.abs(offset) > _MIN_DC_OFFSET * probe.std(axis=1)).any()
        )
    for samples, rate in chain([first], blocks):
        yield Block(samples - offset if has_offset and samples.shape[1] == len(offset) else samples, rate)


def _excerpt(blocks: Iterable[Block], start: float, duration: float | None) -> Iterator[Block]:
    clock, found = 0.0, False
    for samples, rate in blocks:
        length = len(samples) / rate
        first = round(min(max(start - clock, 0), length) * rate)
        last = len(samples) if duration is None else round(min(start + duration - clock, length) * rate)
        clock += length
        if first < last:
            found = True
            yield Block(samples[first:last], rate)
        if last < len(samples):
            break
    if not found:
        raise DecodeError(f"ends at {clock:.1f} s, before the part asked for" if clock else "holds no audio")


def _mix_down(samples: Floats) -> Floats:
    """The mean of the channels, or the loudest channel if they cancel out. It refuses NaN and infinity."""
    flat = samples.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        power = float(flat @ flat)
    if not power < _MAX_AMPLITUDE**2 * len(flat):
        raise DecodeError("holds samples that are NaN, infinite or out of all range")
    channels = samples.shape[1]
    if channels == 1:
        return flat
    mix: Floats = samples @ np.full(channels, 1 / channels, np.float32)
    if channels * _variance(mix) < _CANCELLED_SHARE * power / len(mix):
        # That quick test is also met by a large DC offset, which the variances leave out.
        variances = samples.var(axis=0, dtype=np.float64)
        if channels * mix.var(dtype=np.float64) < _CANCELLED_SHARE * variances.sum():
            return np.ascontiguousarray(samples[:, variances.argmax()])
    return mix


def _variance(samples: Floats) -> float:
    return float(samples @ samples) / len(samples) - float(samples.mean()) ** 2
