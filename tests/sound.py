"""The audio that the tests make for themselves."""

from functools import cache
from pathlib import Path

import av
import mido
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


def write_midi(path, notes, bpm=108, semitones=0, drums=False, meter=(4, 4)):
    events = [(0, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm)))]
    events.append((0, mido.MetaMessage("time_signature", numerator=meter[0], denominator=meter[1])))
    played = [(n.beat, n.beats, n.pitch + semitones, round(40 + 60 * n.loudness), 0) for n in notes]
    if drums:
        played += [(beat / 2, 0.5, 37 + beat % 5, 127, 9) for beat in range(2 * int(notes[-1].beat))]
    for beat, beats, pitch, velocity, channel in played:
        for when, level in (beat, velocity), (beat + beats - 0.01, 0):
            events.append(
                (round(480 * when), mido.Message("note_on", note=pitch, velocity=level, channel=channel))
            )
    events.sort(key=lambda event: event[0])
    gaps = np.diff([tick for tick, _ in events], prepend=0).tolist()
    track = mido.MidiTrack(message.copy(time=gap) for gap, (_, message) in zip(gaps, events, strict=True))
    mido.MidiFile(tracks=[track]).save(path)
    return path
