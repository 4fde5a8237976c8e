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
from earmark_bench.data import rooms

RATE = 22_050  # Hz
PEAK_LEVEL = 0.7  # of full scale, which leaves room for a codec's overshoot

_LOWEST_NOISE_HZ = 20

_REVERB_SECONDS = (0.5, 1.0)  # each pair is the range of a uniform draw
_FIRST_REFLECTION_SAMPLES = RATE // 200  # 5 ms
_ROOM_SNR_DB = 5

_BABBLE_SNR_DB = -10
_CROWDED_ROOM_SNR_DB = (-20, 0)

_VOICE_PITCH_HZ = (100, 220)
_SYLLABLE_SECONDS = (0.12, 0.3)
_SYLLABLE_PITCH_RATIO = (0.8, 1.25)  # to the voice's pitch, at either end of a syllable
_MEAN_PAUSE_SECONDS = 0.05
_LOWEST_FORMANTS_HZ = (300, 900, 2300)
_HIGHEST_FORMANTS_HZ = (800, 2200, 3000)
_FORMANT_HALF_WIDTH_HZ = 90

_TELEPHONE_LOW_HZ = 300
_TELEPHONE_HIGH_HZ = 3400

_TEMPO_CHANGE = (0.03, 0.2)  # as a share of the tempo, up or down
_PITCH_CHANGE_SEMITONES = (0.5, 2)

Effect = Callable[[Floats, Generator], Array]


class ClipCondition(NamedTuple):
    """One kind of query: its name in the figures, its length, and what is done to it."""

    name: str
    seconds: float
    effect: Effect = lambda samples, _: samples


def mixed(samples: Array, noise: Array, snr_db: float) -> Array:
    result: Array = samples + noise * samples.std() / noise.std() * 10 ** (-snr_db / 20)
    return result


def _filtered(samples: Array, gain_at: Callable[[Array], Array]) -> Array:
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return np.fft.irfft(np.fft.rfft(samples) * gain_at(hertz), len(samples))


def white_noise(snr_db: float) -> Effect:
    return lambda samples, rng: mixed(samples, rng.standard_normal(len(samples)), snr_db)


def _coloured_noise(snr_db: float, attenuation_at: Callable[[Array], Array]) -> Effect:
    def effect(samples: Array, rng: Generator) -> Array:
        white = rng.standard_normal(len(samples))
        noise = _filtered(white, lambda hertz: (hertz > _LOWEST_NOISE_HZ) / attenuation_at(hertz))
        return mixed(samples, noise, snr_db)

    return effect


def pink_noise(snr_db: float) -> Effect:
    """Noise that falls by 3 dB an octave."""
    return _coloured_noise(snr_db, lambda hertz: np.sqrt(hertz + 1))


def rumble(snr_db: float) -> Effect:
    """Noise that falls by 6 dB an octave, as in a car. Most of it lies below 100 Hz."""
    return _coloured_noise(snr_db, lambda hertz: hertz + 1)


def room(samples: Floats, rng: Generator) -> Array:
    """Add as much reverberation as there is direct sound, and pink noise."""
    tail = rooms.reverberation_tail(rng.uniform(*_REVERB_SECONDS), RATE, rng)
    response = np.concatenate([[1], np.zeros(_FIRST_REFLECTION_SAMPLES), tail / np.linalg.norm(tail)])
    size = len(samples) + len(response)
    wet = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)[: len(samples)]
    return pink_noise(_ROOM_SNR_DB)(wet.astype(np.float32), rng)


def voice(samples: Floats, rng: Generator) -> Array:
    """Add a made-up talker who is as loud as the music."""
    return mixed(samples, _made_up_speech(len(samples), rng), snr_db=0)


def _babble(length: int, rng: Generator) -> Array:
    """Made-up talkers in a room, with the room's own pink noise."""
    talk = rooms.babble(length, RATE, _made_up_speech, rng)
    return pink_noise(_ROOM_SNR_DB)(talk.astype(np.float32), rng)


def in_babble(samples: Floats, rng: Generator) -> Array:
    return mixed(samples, _babble(len(samples), rng), _BABBLE_SNR_DB)


def crowded_room(samples: Floats, rng: Generator) -> Array:
    """From a small loudspeaker across a reverberant room, whose talk is up to 20 dB louder."""
    heard = rooms.reverberant(rooms.through_loudspeaker(samples, RATE, rng), RATE, rng)
    return mixed(heard, _babble(len(samples), rng), rng.uniform(*_CROWDED_ROOM_SNR_DB))


def _made_up_speech(length: int, rng: Generator) -> Array:
    speech: list[Array] = []
    pitch_hz = rng.uniform(*_VOICE_PITCH_HZ)
    while sum(map(len, speech)) < length:
        speech.append(_syllable(pitch_hz, rng))
        speech.append(np.zeros(round(rng.exponential(_MEAN_PAUSE_SECONDS) * RATE)))
    return np.concatenate(speech)[:length]


def _syllable(pitch_hz: float, rng: Generator) -> Array:
    """A sawtooth wave that glides in pitch, through three formants."""
    length = round(rng.uniform(*_SYLLABLE_SECONDS) * RATE)
    glide = np.linspace(rng.uniform(*_SYLLABLE_PITCH_RATIO), rng.uniform(*_SYLLABLE_PITCH_RATIO), length)
    sawtooth = np.cumsum(pitch_hz * glide) / RATE % 1 - 0.5
    formants = rng.uniform(_LOWEST_FORMANTS_HZ, _HIGHEST_FORMANTS_HZ)

    def gain_at(hertz: Array) -> Array:
        resonances = 1 / (1 + ((hertz[:, None] - formants) / _FORMANT_HALF_WIDTH_HZ) ** 2)
        return np.asarray(resonances.sum(axis=1))

    return np.asarray(_filtered(sawtooth, gain_at) * np.hanning(length) ** 0.5)


def _frame(samples: Array) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(np.array(samples[None], np.float32), "flt", "mono")
    frame.sample_rate, frame.pts = RATE, 0
    return frame


def through_codec(samples: Array, codec: str, container: str, rate: int, bit_rate: int) -> Floats:
    with av.open(file := io.BytesIO(), "w", container) as output:
        stream = output.add_stream(codec, rate=rate, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bit_rate
        for frame in _frame(PEAK_LEVEL * samples / np.abs(samples).max()), None:
            output.mux(stream.encode(frame))
    return np.concatenate(list(read_mono(Source(file.getvalue()), RATE)))


def mp3(samples: Floats, _: Generator) -> Array:
    return through_codec(samples, "libmp3lame", "mp3", rate=RATE, bit_rate=32_000)


def telephone(samples: Floats, _: Generator) -> Array:
    """The telephone's band, through the speech codec G.723.1."""
    band = _filtered(samples, lambda hertz: (hertz > _TELEPHONE_LOW_HZ) & (hertz < _TELEPHONE_HIGH_HZ))
    return through_codec(band, "g723_1", "wav", rate=8000, bit_rate=6300)


def at_speed(samples: Array, ratio: float) -> Floats:
    """Change tempo and pitch together, as a tape that runs fast does."""
    return np.asarray(soxr.resample(samples, RATE * ratio, RATE), np.float32)


def at_tempo(samples: Array, ratio: float) -> Floats:
    """Change the tempo and keep the pitch."""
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
    """Change the pitch and keep the tempo."""
    return at_tempo(at_speed(samples, 2 ** (semitones / 12)), 2 ** (-semitones / 12))


def _up_or_down(rng: Generator, least: float, most: float) -> float:
    return float(rng.uniform(least, most) * rng.choice([-1, 1]))


CONDITIONS = (
    *(ClipCondition(f"clean_{seconds}s", seconds) for seconds in (1, 2, 5, 10)),
    *(ClipCondition(f"pink_{snr}db", 5, pink_noise(snr)) for snr in (10, 5, 0, -5, -10)),
    *(ClipCondition(f"pink_0db_{seconds}s", seconds, pink_noise(0)) for seconds in (2, 10)),
    ClipCondition("white_0db", 5, white_noise(0)),
    ClipCondition("mp3_32k", 5, mp3),
    ClipCondition("telephone", 5, telephone),
    ClipCondition("room", 5, room),
    ClipCondition("voice_0db", 5, voice),
    ClipCondition("babble", 10, in_babble),
    ClipCondition("crowded_room", 10, crowded_room),
    ClipCondition("speed", 10, lambda samples, rng: at_speed(samples, 1 + _up_or_down(rng, *_TEMPO_CHANGE))),
    ClipCondition("tempo", 10, lambda samples, rng: at_tempo(samples, 1 + _up_or_down(rng, *_TEMPO_CHANGE))),
    ClipCondition(
        "pitch", 10, lambda samples, rng: at_pitch(samples, _up_or_down(rng, *_PITCH_CHANGE_SEMITONES))
    ),
)
