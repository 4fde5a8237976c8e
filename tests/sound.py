"""The audio that the tests make for themselves."""

from functools import cache
from pathlib import Path

import av
import numpy as np
import soundfile

from earmark_bench.synthesis import RATE, Performance, compose

PIECES = range(4)
# Tempo, semitones and form.
PLAYERS = {"guitar": (108, 0.0, "ABAC"), "piano": (124, 0.2, "ABAC"), "strings": (92, -3.0, "ACB")}


def performance(piece, player):
    bpm, semitones, _ = PLAYERS[player]
    return Performance(10 * piece + list(PLAYERS).index(player), bpm, player, semitones)


@cache
def played(piece, player="guitar"):
    """Pieces beyond ``PIECES`` are in no collection."""
    samples = performance(piece, player).render(compose(piece, PLAYERS[player][2]))
    samples.flags.writeable = False
    return samples


def cut(samples, start, seconds):
    return samples[round(start * RATE) : round((start + seconds) * RATE)]


def noise(seconds, level=0.1, seed=0):
    return np.random.default_rng(seed).normal(0, level, round(seconds * RATE)).astype(np.float32)


def tone(hertz, seconds, rate=RATE):
    return (0.5 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def write(path, samples, rate=RATE, subtype=None, **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    channels = 1 if samples.ndim == 1 else samples.shape[1]
    with soundfile.SoundFile(path, "w", rate, channels, subtype) as file:
        for name, value in tags.items():
            setattr(file, name, value)
        file.write(samples)
    return path


def encode(path, samples, codec, rate=48_000, *, picture=False, sound=True, **tags):
    """Through FFmpeg's encoders, into the container that the suffix names."""
    with av.open(str(path), "w") as container:
        container.metadata.update(tags)
        streams = {}
        if picture:
            video = container.add_stream("mpeg4", rate=5, width=32, height=32)
            streams[video] = [av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8)) for _ in range(5)]
        if sound:
            frame = av.AudioFrame.from_ndarray(np.array(samples[None], np.float32), "flt", "mono")
            frame.sample_rate = RATE
            streams[container.add_stream(codec, rate=rate)] = [frame]
        for stream, frames in streams.items():
            for frame in [*frames, None]:
                container.mux(stream.encode(frame))
    return path


def name_of(item):
    """``PIECE/PLAYER`` of a match or a recording."""
    return f"{Path(item.path).parent.name}/{Path(item.path).stem}"
