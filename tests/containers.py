"""A sound that tells its own time, in many containers, and what reading it gives."""

import io
import re
import warnings
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import av
import numpy as np

from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark.io.stream import read_stream

SECONDS = 20
READ_RATE = 8000
LOWEST_HERTZ = 300
HERTZ_PER_SECOND = 80
FRAME_SAMPLES = 4096  # that an encoder is given at once
PICTURES_PER_SECOND = 5
SILENCE_STEP_SAMPLES = READ_RATE // 100
PIPE_CHUNK_BYTES = 3001


def sweep(start, seconds, rate):
    """Its pitch rises steadily. The noise keeps the bit rate even."""
    times = start + np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * (LOWEST_HERTZ * times + HERTZ_PER_SECOND * times**2 / 2)
    return (0.4 * np.sin(phase) + np.random.default_rng(0).normal(0, 0.02, len(times))).astype(np.float32)


@cache
def encoded(
    muxer, codec, spans=((0, SECONDS),), *, rate=48_000, layout="stereo", clock=0, picture=0, **options
):
    """The sweep from each span's start to its end, stamped with those times plus ``clock``.

    ``picture`` is the length of a video stream in seconds, and ``options`` go to the muxer.
    """
    file = io.BytesIO()
    with av.open(file, "w", muxer, container_options=options) as container:
        sound = container.add_stream(codec, rate=rate, layout=layout, options={"strict": "experimental"})
        sound.bit_rate = 128_000
        video = (
            container.add_stream("mpeg4", rate=PICTURES_PER_SECOND, width=32, height=32) if picture else None
        )
        packets = []
        for start, end in spans:
            samples = np.tile(sweep(start, end - start, rate), (sound.channels, 1))
            for first in range(0, samples.shape[1], FRAME_SAMPLES):
                frame = av.AudioFrame.from_ndarray(
                    samples[:, first : first + FRAME_SAMPLES].copy(), "fltp", layout
                )
                frame.sample_rate, frame.time_base = rate, Fraction(1, rate)
                frame.pts = round((clock + start) * rate) + first
                packets += sound.encode(frame)
        packets += sound.encode(None)
        for number in range(PICTURES_PER_SECOND * picture):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
            frame.pts = PICTURES_PER_SECOND * clock + number
            packets += video.encode(frame)
        container.mux(sorted(packets, key=lambda packet: (packet.pts or 0) * packet.time_base))
    return file.getvalue()


class Reading(NamedTuple):
    samples: np.ndarray
    warnings: str

    @property
    def seconds(self):
        return len(self.samples) / READ_RATE

    @property
    def seconds_of_silence(self):
        whole = len(self.samples) - len(self.samples) % SILENCE_STEP_SAMPLES
        steps = self.samples[:whole].reshape(-1, SILENCE_STEP_SAMPLES)
        return np.sum(np.abs(steps).max(axis=1) < 1e-4) * SILENCE_STEP_SAMPLES / READ_RATE

    @property
    def seconds_reported_missing(self):
        filled = sum(map(float, re.findall(r"the missing ([\d.]+) s", self.warnings)))
        cut_off = re.search(r"as far as it goes, ([\d.]+) s of ([\d.]+) s", self.warnings)
        return filled + (float(cut_off[2]) - float(cut_off[1]) if cut_off else 0)

    def time_heard_at(self, seconds):
        """The time in the sweep that has the pitch which is heard at this time of the reading."""
        part = self.samples[round((seconds - 0.2) * READ_RATE) : round((seconds + 0.2) * READ_RATE)]
        hertz = np.abs(np.fft.rfft(part * np.hanning(len(part)), 10 * READ_RATE)).argmax() / 10
        return (hertz - LOWEST_HERTZ) / HERTZ_PER_SECOND


def read(content, way, folder):
    """``way`` is "file", "bytes" or "pipe"."""
    if way == "pipe":
        chunks = (content[at : at + PIPE_CHUNK_BYTES] for at in range(0, len(content), PIPE_CHUNK_BYTES))
        blocks = read_stream(chunks, None, READ_RATE)
    else:
        (folder / "input").write_bytes(content)
        blocks = read_mono(Source(folder / "input" if way == "file" else content), READ_RATE)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = np.concatenate(list(blocks))
    return Reading(samples, "\n".join(str(warning.message) for warning in caught))
