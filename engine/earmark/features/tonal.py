"""The stored features that hold the notes of audio. They are made together, so that they share one tuning."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Floats
from earmark.features.chroma import CHROMA_RATE, stored_from_partials
from earmark.features.lead_sheet import lead_sheet_from_transcription
from earmark.features.pitch import PITCH_RATE, Partials, PartialTracker
from earmark.features.stored_melody import stored_from_pitches
from earmark.features.transcription.melody_line import melody_line
from earmark.features.transcription.pitch_spectra import PitchSpectra, relative_levels
from earmark.features.transcription.transcriber import transcribe
from earmark.features.tuned import TunedFrames


class TonalFeatures(NamedTuple):
    chroma: Bytes
    lead_sheet: Bytes
    melody: Bytes


class TonalExtractor:
    """Takes blocks of samples with ``push``, and returns the features of all of them from ``finish``."""

    def __init__(self) -> None:
        self._spectra = PitchSpectra()
        self._chroma = TunedFrames(
            self._reduce_section, tracker=PartialTracker(self._spectra.add_long_spectra)
        )
        self._lead_sheets: list[Bytes] = []
        self._melodies: list[Bytes] = []

    def push(self, samples: Floats) -> None:
        self._spectra.push(samples)
        self._chroma.push(samples)

    def finish(self) -> TonalFeatures:
        self._spectra.finish()
        chroma = self._chroma.finish()
        return TonalFeatures(chroma, np.concatenate(self._lead_sheets), np.concatenate(self._melodies))

    def _reduce_section(self, partials: Partials, frame_count: int, tuning: float) -> Bytes:
        """Transcribe the section, and return its chroma."""
        chroma = stored_from_partials(partials, frame_count, tuning)
        heard = transcribe(relative_levels(self._spectra.take(frame_count)), tuning)
        # The transcriber hears levels relative to their surroundings, so it does not know silence.
        sounds = chroma.max(axis=1) > 0
        self._lead_sheets.append(lead_sheet_from_transcription(heard) * sounds[:, None])
        pitches = melody_line(heard.melody) + tuning
        pitches[~np.repeat(sounds, round(PITCH_RATE / CHROMA_RATE))[:frame_count]] = np.nan
        self._melodies.append(stored_from_pitches(pitches))
        return chroma
