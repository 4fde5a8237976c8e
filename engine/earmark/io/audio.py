"""Any audio input as a stream of mono blocks at one rate."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby

import numpy as np
import soxr

from earmark.arrays import Floats
from earmark.io.decoders import decode
from earmark.io.decoding.events import BLOCK_SAMPLES, Block, DecodeError
from earmark.io.decoding.ledger import Ledger
from earmark.io.decoding.tracks import TrackChoice
from earmark.io.source import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Source
from earmark.io.watch import report_progress

_CANCELLED = 0.01  # a mix with less than this share of the channels' power has cancelled itself out
_OFFSET = 0.2  # of the standard deviation
_MAX_AMPLITUDE = 1e10  # float files scaled like 32-bit integers stay below this


def read_mono(source: Source, rate: int) -> Iterator[Floats]:
    """The chosen part of the source, mono, at ``rate`` Hz. Memory does not grow with its length."""
    samples = 0
    try:
        for block in resample(_centred(_chosen_blocks(source)), rate):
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
    for own_rate, run in groupby(blocks, key=lambda block: block.rate):
        _check_rate(own_rate)
        if own_rate == rate:
            yield from (_mix_down(block.samples) for block in run)
            continue
        # "LQ" is 16-bit clean and rolls off early, which the features do not mind, at twice the speed.
        resampler = soxr.ResampleStream(own_rate, rate, 1, quality="LQ")
        for block in run:
            yield resampler.resample_chunk(_mix_down(block.samples))
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _chosen_blocks(source: Source) -> Iterator[Block]:
    ledger = Ledger(source.warn)
    try:
        yield from _excerpt(_blocks(source, ledger), source.start, source.duration)
    except DecodeError:
        ledger.report()  # that the file is cut off explains why a part of it is not there
        raise
    ledger.report()


def _blocks(source: Source, ledger: Ledger) -> Iterator[Block]:
    choice = TrackChoice(source.track, source.only_track_will_do)
    if isinstance(source.data, np.ndarray):
        choice.among(1)
        samples, rate = source.samples()
        for first in range(0, len(samples), BLOCK_SAMPLES):
            yield Block(samples[first : first + BLOCK_SAMPLES], rate)
    else:
        with source.open() as file:
            seconds = 0.0
            for block in ledger.account(decode(file, choice)):
                _check_rate(block.rate)
                report_progress(source.name, seconds := seconds + block.seconds)
                yield block


def _centred(blocks: Iterator[Block]) -> Iterator[Block]:
    """Without a DC offset, if the first block has one: the step up to it would sound like a loud onset."""
    first = next(blocks)
    with np.errstate(over="ignore", invalid="ignore"):
        probe = np.ascontiguousarray(first.samples[::7].T)
        offset = probe.mean(axis=1)
        plain = (
            len(first.samples) < first.rate / 10 or not (np.abs(offset) > _OFFSET * probe.std(axis=1)).any()
        )
    for samples, rate in chain([first], blocks):
        yield Block(samples if plain or samples.shape[1] != len(offset) else samples - offset, rate)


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
    flat = samples.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        power = float(flat @ flat)
    if not power < _MAX_AMPLITUDE**2 * len(flat):
        raise DecodeError("holds samples that are NaN, infinite or out of all range")
    channels = samples.shape[1]
    if channels == 1:
        return flat
    mix: Floats = samples @ np.full(channels, 1 / channels, np.float32)
    if channels * _variance(mix) < _CANCELLED * power / len(mix):  # or an offset makes it seem so
        own = samples.var(axis=0, dtype=np.float64)
        if channels * mix.var(dtype=np.float64) < _CANCELLED * own.sum():
            return np.ascontiguousarray(samples[:, own.argmax()])
    return mix


def _variance(samples: Floats) -> float:
    return float(samples @ samples) / len(samples) - float(samples.mean()) ** 2
