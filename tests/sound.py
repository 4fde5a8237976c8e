"""The audio that the tests make for themselves."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import av
import mido
import numpy as np
import soundfile

from earmark_bench.data.synthesis import RATE, Note, Performance, compose

PIECES = range(4)


class Style(NamedTuple):
    bpm: int
    semitones: float
    form: str


PLAYERS = {
    "guitar": Style(bpm=108, semitones=0.0, form="ABAC"),
    "piano": Style(bpm=124, semitones=0.2, form="ABAC"),
    "strings": Style(bpm=92, semitones=-3.0, form="ACB"),
}
DRUM_CHANNEL = 9
TICKS_A_BEAT = 480


def performance(piece, player):
    style = PLAYERS[player]
    return Performance(10 * piece + list(PLAYERS).index(player), style.bpm, player, style.semitones)


@cache
def played(piece, player="guitar"):
    """The samples of a piece as one player plays it. Pieces beyond ``PIECES`` are in no collection."""
    samples = performance(piece, player).render(compose(piece, PLAYERS[player].form))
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
    """Write through FFmpeg's encoders, into the container that the suffix names."""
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


def with_tracks(path, *tracks):
    """A file with one FLAC sound track for each array."""
    with av.open(str(path), "w") as container:
        streams = [container.add_stream("flac", rate=RATE, layout="mono") for _ in tracks]
        for stream, samples in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(np.array(samples[None], np.float32), "flt", "mono")
            frame.sample_rate, frame.pts = RATE, 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def name_of(item):
    """``PIECE/PLAYER`` of a match or a recording."""
    return f"{Path(item.path).parent.name}/{Path(item.path).stem}"


def write_midi(path, notes, bpm=108, semitones=0, drums=False, meter=(4, 4)):
    events = [(0, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm)))]
    events.append((0, mido.MetaMessage("time_signature", numerator=meter[0], denominator=meter[1])))
    played = [(n.beat, n.beats, n.pitch + semitones, round(40 + 60 * n.loudness), 0) for n in notes]
    if drums:
        played += [
            (beat / 2, 0.5, 37 + beat % 5, 127, DRUM_CHANNEL) for beat in range(2 * int(notes[-1].beat))
        ]
    for beat, beats, pitch, velocity, channel in played:
        for when, level in (beat, velocity), (beat + beats - 0.01, 0):
            events.append(
                (
                    round(TICKS_A_BEAT * when),
                    mido.Message("note_on", note=pitch, velocity=level, channel=channel),
                )
            )
    events.sort(key=lambda event: event[0])
    gaps = np.diff([tick for tick, _ in events], prepend=0).tolist()
    track = mido.MidiTrack(message.copy(time=gap) for gap, (_, message) in zip(gaps, events, strict=True))
    mido.MidiFile(ticks_per_beat=TICKS_A_BEAT, tracks=[track]).save(path)
    return path


TUNE_TONIC = 57  # A3
# Each note's semitones above the tonic, and its beats.
TUNE = [
    (0, 1),
    (2, 1),
    (4, 2),
    (7, 1),
    (9, 1),
    (7, 2),
    (5, 1),
    (4, 1),
    (2, 1),
    (-1, 1),
    (0, 1),
    (4, 1),
    (2, 2),
    (0, 2),
]


def sung(shifts, paces):
    """The tune once for each shift and pace, with a breath between. And where each stanza starts."""
    parts, starts = [np.zeros(RATE)], []
    for shift, pace in zip(shifts, paces, strict=True):
        starts.append(sum(map(len, parts)) / RATE)
        pitches = np.repeat(
            [TUNE_TONIC + shift + step for step, _ in TUNE], [round(0.6 * RATE * n / pace) for _, n in TUNE]
        )
        pitches = pitches + 0.15 * np.sin(2 * np.pi * 5.5 * np.arange(len(pitches)) / RATE)
        phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitches - 69) / 12)) / RATE
        parts += [0.2 * sum(np.sin(n * phase) / n for n in range(1, 6)), np.zeros(RATE)]
    voice = np.concatenate(parts)
    return voice + noise(len(voice) / RATE, 0.005), starts


def voiced(notes, harmonics=6, rate=RATE):
    """A voice with vibrato on each (pitch, seconds), where None is a rest. With one harmonic, it whistles."""
    lengths = [round(seconds * rate) for _, seconds in notes]
    pitches = np.repeat([pitch or 0 for pitch, _ in notes], lengths)
    wavering = pitches + 0.2 * np.sin(2 * np.pi * 5.5 * np.arange(len(pitches)) / rate)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((wavering - 69) / 12)) / rate
    voice = 0.2 * (pitches > 0) * sum(np.sin(n * phase) / n for n in range(1, harmonics + 1))
    return (voice + np.random.default_rng(0).normal(0, 0.005, len(voice))).astype(np.float32)


def write_tune(path):
    onsets = np.cumsum([0, *(beats for _, beats in TUNE)]).tolist()
    return write_midi(
        path, [Note(at, n, TUNE_TONIC + step, 1) for at, (step, n) in zip(onsets, TUNE, strict=False)], 100
    )


NOTE_NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
# Each chord's root above the tonic, and its third, in semitones.
CADENCE = [(0, 4), (9, 3), (5, 4), (7, 4), (4, 3), (2, 3), (7, 4), (0, 4)]


def progression(tonic, chords=CADENCE):
    """A bar for each root and third, and each bar's label."""
    notes, labels = [], []
    for bar, (root, third) in enumerate(chords):
        low = 48 + (tonic + root) % 12
        notes += [
            Note(4 * bar + beat, 1, low + up, 0.7) for beat in range(4) for up in (0, 12, 12 + third, 19)
        ]
        labels.append(f"{NOTE_NAMES[low % 12]}:{'maj' if third == 4 else 'min'}")
    return notes, labels


def write_progression(path, tonic, instrument="piano"):
    """At 120 beats a minute, with a .lab file beside it."""
    notes, labels = progression(tonic)
    write(path, Performance(tonic, 120, instrument, rubato=0).render(notes))
    path.with_suffix(".lab").write_text(
        "".join(f"{2 * i} {2 * i + 2} {label}\n" for i, label in enumerate(labels))
    )
    return path
