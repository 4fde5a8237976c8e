"""The melody of a query, from a voice, a MIDI file or a stored recording."""

from dataclasses import dataclass

import numpy as np

from earmark.arrays import Bytes, Doubles, Floats
from earmark.features.stored_melody import PITCH_RATE, pitches_from_stored
from earmark.features.voice_pitch import VOICE_RATE, VOICE_SAMPLE_RATE, voice_pitch
from earmark.io.chroma_file import ChromaFile
from earmark.io.kinds import AudioStream, read_input
from earmark.io.midi import Score
from earmark.io.source import Source
from earmark.search.melody.contour import bridge_rests
from earmark.store.stored_features import melody_excerpt, melody_of_score

# These were set by hand.
_MAX_TUNE_SECONDS = 20.0  # more would cost time and tell no more
_MAX_HEARD_SECONDS = 60  # of audio, in which the tune is looked for
_MIN_VOICED_SECONDS = 1.0
_GLIDE_SEMITONES = 3.0  # a frame within which the pitch moves this far counts half


@dataclass(frozen=True)
class Tune:
    """The contour of a query, at ``PITCH_RATE``."""

    pitches: Floats  # MIDI numbers
    weights: Floats  # from 0 to 1: how much each frame says about the tune's notes

    @property
    def seconds(self) -> float:
        return len(self.pitches) / PITCH_RATE

    def backwards(self) -> "Tune":
        return Tune(self.pitches[::-1].copy(), self.weights[::-1].copy())


def read_tune(source: Source) -> Tune:
    """Audio is taken to hold one voice alone."""
    match read_input(source):
        case AudioStream() as audio:
            return tune_of(voice_pitch(_first_samples(audio)), VOICE_RATE, source)
        case Score() as score:
            return tune_of(pitches_from_stored(melody_of_score(score, source)), PITCH_RATE, source)
        case ChromaFile():
            raise source.error("a chroma file holds no melody; search with audio or MIDI")


def stored_tune(melody: Bytes, source: Source) -> Tune:
    """The part of a stored melody that the source asks for."""
    return tune_of(pitches_from_stored(melody_excerpt(melody, source)), PITCH_RATE, source)


def tune_of(pitches: Doubles, rate: float, source: Source) -> Tune:
    """``pitches`` has NaN in the rests. Its ``rate`` is a multiple of ``PITCH_RATE``."""
    kept, sounding = bridge_rests(np.isfinite(pitches), rate)
    merged = round(rate / PITCH_RATE)
    frames = min(len(kept) // merged, round(_MAX_TUNE_SECONDS * PITCH_RATE))
    groups = pitches[sounding[: frames * merged]].reshape(frames, merged).astype(np.float32)
    voiced_shares = (kept == sounding)[: frames * merged].reshape(frames, merged).mean(axis=1)
    if voiced_shares.sum() < _MIN_VOICED_SECONDS * PITCH_RATE:
        raise source.error("holds no melody to search for; sing, hum or whistle for five seconds or more")
    steadiness = 1 / (1 + (np.ptp(groups, axis=1) / _GLIDE_SEMITONES) ** 2)
    weights = voiced_shares * steadiness
    return Tune(np.sort(groups, axis=1)[:, merged // 2].copy(), weights.astype(np.float32))


def _first_samples(audio: AudioStream) -> Floats:
    blocks, missing = [np.zeros(0, np.float32)], _MAX_HEARD_SECONDS * VOICE_SAMPLE_RATE
    for block in audio.blocks(VOICE_SAMPLE_RATE):
        blocks.append(block[:missing])
        if (missing := missing - len(block)) <= 0:
            break
    return np.concatenate(blocks)
