"""DTS and AC-3 that are stored as if they were stereo samples, as in the rip of a DTS CD."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain

import numpy as np

from earmark.arrays import Floats
from earmark.io.decoding.events import Block, DecodeError, Event, SoundGap
from earmark.io.decoding.feeds import PartFeed
from earmark.io.decoding.ffmpeg import FFmpegReader
from earmark.io.decoding.track_choice import TrackChoice

# How a frame begins, in little-endian 16-bit words, by the demuxer that reads it.
_SYNC_WORDS = (
    ("dts", re.compile(rb"(?s)\xfe\x7f\x01\x80.[\xfc-\xff]")),
    ("dts", re.compile(rb"(?s)\x7f\xfe\x80\x01[\xfc-\xff]")),  # with its bytes swapped
    ("dts", re.compile(rb"\xff\x1f\x00\xe8[\xf0-\xff]\x07")),  # 14 bits in each word, as on a CD
    ("dts", re.compile(rb"\x1f\xff\xe8\x00\x07[\xf0-\xff]")),
    ("spdif", re.compile(rb"\x72\xf8\x1f\x4e")),  # IEC 61937
)
_MIN_SYNC_WORDS = 3  # fewer may occur in real samples by chance
_PROBE_SAMPLES = 8192  # enough to hold that many frames of either codec
_CARRIER_RATES = (32_000, 44_100, 48_000)  # Hz
_INT16_FULL_SCALE = 32_768


def unpack_bitstream(events: Iterator[Event], live: bool) -> Iterator[Event]:
    """Decode the bitstream if the first sound turns out to be one, and else pass the events on."""
    held: list[Event] = []
    yield from _until_first_sound(events, held)
    demuxer = _demuxer_for(held)
    yield from _unpacked(chain(held, events), demuxer, live) if demuxer else chain(held, events)


def is_bitstream(events: Iterator[Event]) -> bool:
    held: list[Event] = []
    deque(_until_first_sound(events, held), maxlen=0)
    return _demuxer_for(held) is not None


def _until_first_sound(events: Iterator[Event], held: list[Event]) -> Iterator[Event]:
    """Yield the events before the first sound, and move enough sound into ``held`` to tell what it is."""
    for event in events:
        if not held and not (isinstance(event, Block) and event.samples.any()):
            yield event
            continue
        held.append(event)
        if not _may_be_bitstream(event) or len(_probe_of(held)) == _PROBE_SAMPLES:
            break


def _may_be_bitstream(event: Event) -> bool:
    return isinstance(event, Block) and event.samples.shape[1] == 2 and event.rate in _CARRIER_RATES


def _probe_of(events: list[Event]) -> Floats:
    """The first samples after the leading digital silence."""
    blocks = [event.samples for event in events if isinstance(event, Block) and _may_be_bitstream(event)]
    samples = np.concatenate([np.zeros((0, 2), np.float32), *blocks])
    return samples[_leading_silence(samples) :][:_PROBE_SAMPLES]


def _leading_silence(samples: Floats) -> int:
    """The number of stereo samples before the first that is not zero."""
    return int((samples.ravel() != 0).argmax()) // 2 if len(samples) else 0


def _as_words(samples: Floats) -> bytes:
    with np.errstate(over="ignore", invalid="ignore"):
        return (samples * _INT16_FULL_SCALE).astype("<i2").tobytes()


def _demuxer_for(events: list[Event]) -> str | None:
    words = _as_words(_probe_of(events))
    return next((name for name, sync in _SYNC_WORDS if len(sync.findall(words)) >= _MIN_SYNC_WORDS), None)


def _unpacked(events: Iterator[Event], demuxer: str, live: bool) -> Iterator[Event]:
    """Turn the samples back into bytes and decode those. The carrier's gaps and remarks are kept."""
    first = next(events)
    assert isinstance(first, Block)
    silence = _leading_silence(first.samples)
    if silence:
        yield Block(first.samples[:silence], first.rate)
    carrier_events: list[Event] = []

    def words() -> Iterator[bytes]:
        yield _as_words(first.samples[silence:])
        trailing_zeros = 0  # zero samples are a gap only if another frame follows them
        for event in events:
            if not isinstance(event, Block):
                carrier_events.append(event)
            elif not event.samples.any():
                trailing_zeros += len(event.samples)
            else:
                if trailing_zeros:
                    carrier_events.append(SoundGap(trailing_zeros / event.rate))
                trailing_zeros = 0
                yield _as_words(event.samples)

    try:
        for event in FFmpegReader(TrackChoice(), live).read_whole(PartFeed(words()), b"", demuxer):
            yield event
            yield from carrier_events
            carrier_events.clear()
    except DecodeError as error:
        raise DecodeError(
            "holds a surround bitstream in place of samples, which cannot be decoded"
        ) from error
    yield from carrier_events
