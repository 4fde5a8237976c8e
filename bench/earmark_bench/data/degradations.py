"""What happens to music on its way to a query. Each effect takes and gives mono samples at ``RATE``."""

import io
from collections.abc import Callable
from typing import NamedTuple

import av
import numpy as np
import soxr
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.io.audio import read_mono
from earmark.io.source import Source

RATE = 22_050

Effect = Callable[[Floats, Generator], Array]


class Condition(NamedTuple):
    name: str
    seconds: float
    effect: Effect = lambda samples, _: samples


def mixed(samples: Array, other: Array, snr_db: float) -> Array:
    result: Array = samples + other * samples.std() / other.std() * 10 ** (-snr_db / 20)
    return result


def _filtered(samples: Array, gain_at: Callable[[Array], Array]) -> Array:
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return np.fft.irfft(np.fft.rfft(samples) * gain_at(hertz), len(samples))


def white_noise(snr_db: float) -> Effect:
    return lambda samples, rng: mixed(samples, rng.standard_normal(len(samples)), snr_db)


def pink_noise(snr_db: float) -> Effect:
    def effect(samples: Array, rng: Generator) -> Array:
        noise = _filtered(rng.standard_normal(len(samples)), lambda hertz: (hertz > 20) / np.sqrt(hertz + 1))
        return mixed(samples, noise, snr_db)

    return effect


def rumble(snr_db: float) -> Effect:
    """As in a car: most of it lies below 100 Hz."""

    def effect(samples: Array, rng: Generator) -> Array:
        noise = _filtered(rng.standard_normal(len(samples)), lambda hertz: (hertz > 20) / (hertz + 1))
        return mixed(samples, noise, snr_db)

    return effect


def room(samples: Floats, rng: Generator) -> Array:
    """As much reverberation as direct sound, dying away in half a second to a second, and noise at 5 dB."""
    tail = rng.standard_normal(round(rng.uniform(0.5, 1.0) * RATE))
    tail *= np.logspace(0, -3, len(tail))
    response = np.concatenate([[1], np.zeros(RATE // 200), tail / np.linalg.norm(tail)])
    size = len(samples) + len(response)
    wet = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)[: len(samples)]
    return pink_noise(5)(wet.astype(np.float32), rng)


def voice(samples: Floats, rng: Generator) -> Array:
    """A made-up talker as loud as the music: syllables of a gliding buzz, through three formants."""
    syllables: list[Array] = []
    pitch = rng.uniform(100, 220)
    while sum(map(len, syllables)) < len(samples):
        count = round(rng.uniform(0.12, 0.3) * RATE)
        cycles = np.cumsum(pitch * np.linspace(rng.uniform(0.8, 1.25), rng.uniform(0.8, 1.25), count)) / RATE
        vowel = _vowel(cycles % 1 - 0.5, rng.uniform((300, 900, 2300), (800, 2200, 3000)))
        syllables += [vowel * np.hanning(count) ** 0.5, np.zeros(round(rng.exponential(0.05) * RATE))]
    return mixed(samples, np.concatenate(syllables)[: len(samples)], 0)


def _vowel(buzz: Array, formants: Array) -> Array:
    return _filtered(buzz, lambda hertz: (1 / (1 + ((hertz[:, None] - formants) / 90) ** 2)).sum(axis=1))


def _frame(samples: Array) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(np.array(samples[None], np.float32), "flt", "mono")
    frame.sample_rate, frame.pts = RATE, 0
    return frame


def through_codec(samples: Array, codec: str, container: str, rate: int, bit_rate: int) -> Floats:
    with av.open(file := io.BytesIO(), "w", container) as output:
        stream = output.add_stream(codec, rate=rate, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bit_rate
        for frame in _frame(0.7 * samples / np.abs(samples).max()), None:
            output.mux(stream.encode(frame))
    return np.concatenate(list(read_mono(Source(file.getvalue()), RATE)))


def mp3(samples: Floats, _: Generator) -> Array:
    return through_codec(samples, "libmp3lame", "mp3", RATE, 32_000)


def telephone(samples: Floats, _: Generator) -> Array:
    """300 to 3400 Hz, through G.723.1 at 6.3 kbit/s."""
    band = _filtered(samples, lambda hertz: (hertz > 300) & (hertz < 3400))
    return through_codec(band, "g723_1", "wav", 8000, 6300)


def at_speed(samples: Array, ratio: float) -> Floats:
    """Tempo and pitch together, as a tape that runs fast."""
    return np.asarray(soxr.resample(samples, RATE * ratio, RATE), np.float32)


def at_tempo(samples: Array, ratio: float) -> Floats:
    graph = av.filter.Graph()
    source = graph.add_abuffer(format="flt", sample_rate=RATE, layout="mono")
    graph.link_nodes(source, graph.add("atempo", str(ratio)), graph.add("abuffersink")).configure()
    graph.push(_frame(samples))
    graph.push(None)
    parts = []
    try:
        while True:
            parts.append(graph.pull().to_ndarray()[0])
    except av.EOFError:
        return np.concatenate(parts)


def at_pitch(samples: Array, semitones: float) -> Floats:
    return at_tempo(at_speed(samples, 2 ** (semitones / 12)), 2 ** (-semitones / 12))


def _either_way(rng: Generator, least: float, most: float) -> float:
    return float(rng.uniform(least, most) * rng.choice([-1, 1]))


CONDITIONS = (
    *(Condition(f"clean_{seconds}s", seconds) for seconds in (1, 2, 5, 10)),
    *(Condition(f"pink_{snr}db", 5, pink_noise(snr)) for snr in (10, 5, 0, -5, -10)),
    *(Condition(f"pink_0db_{seconds}s", seconds, pink_noise(0)) for seconds in (2, 10)),
    Condition("white_0db", 5, white_noise(0)),
    Condition("mp3_32k", 5, mp3),
    Condition("telephone", 5, telephone),
    Condition("room", 5, room),
    Condition("voice_0db", 5, voice),
    Condition("speed", 10, lambda samples, rng: at_speed(samples, 1 + _either_way(rng, 0.03, 0.2))),
    Condition("tempo", 10, lambda samples, rng: at_tempo(samples, 1 + _either_way(rng, 0.03, 0.2))),
    Condition("pitch", 10, lambda samples, rng: at_pitch(samples, _either_way(rng, 0.5, 2))),
)
