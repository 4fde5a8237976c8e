"""The notes, bars, tempi and dynamics of a compressed MusicXML score.

music21 reads far more of a score, but too slowly for the fifteen hundred here.
"""

import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from earmark.arrays import Doubles
from earmark_bench.training.beats.pieces import LENGTH, START, Bar, Part, Piece

_STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_FORTE = 100.0  # dynamics are given in percent of it
_STACCATO_SHARE = 0.45  # of a note's written length
_ACCENT_GAIN = 1.5


def score_piece(path: Path) -> Piece:
    """Bars before the first tempo mark have a tempo of 0. Repeats are not played."""
    with zipfile.ZipFile(path) as zipped:
        name = next(name for name in zipped.namelist() if not name.startswith("META-INF"))
        root = ElementTree.fromstring(zipped.read(name))
    parts = [_PartReader(part) for part in root.iter("part")]
    bars, start, tempo = [], 0.0, 0.0
    for number, (numerator, denominator) in enumerate(parts[0].meters):
        tempo = next((part.tempi[number] for part in parts if number in part.tempi), tempo)
        bars.append(Bar(start, 4 * numerator / denominator, numerator, tempo))
        start += max(part.bar_lengths[number] for part in parts)
    starts = np.array([bar.start for bar in bars])
    return Piece([part.placed(starts) for part in parts if part.notes], bars)


class _PartReader:
    def __init__(self, part: ElementTree.Element) -> None:
        self.notes: list[list[float]] = []  # their starts count from their bar's
        self.bar_numbers: list[int] = []
        self.meters: list[tuple[int, int]] = []
        self.bar_lengths: list[float] = []
        self.tempi: dict[int, float] = {}
        self._latest: dict[float, list[float]] = {}  # by pitch, for ties
        self._divisions, self._meter, self._dynamics = 1.0, (4, 4), _FORTE
        for number, bar in enumerate(part.iter("measure")):
            self._read_bar(number, bar)

    def placed(self, bar_starts: Doubles) -> Part:
        notes = np.array(self.notes)
        notes[:, START] += bar_starts[self.bar_numbers]
        return Part(0, notes)

    def _read_bar(self, number: int, bar: ElementTree.Element) -> None:
        now = onset = end = 0.0
        for element in bar:
            quarters = float(element.findtext("duration") or 0) / self._divisions
            match element.tag:
                case "attributes":
                    self._divisions = float(element.findtext("divisions") or self._divisions)
                    if (beats := element.findtext("time/beats") or "").isdigit():
                        self._meter = int(beats), int(element.findtext("time/beat-type") or 4)
                case "direction" if (sound := element.find("sound")) is not None:
                    self._dynamics = float(sound.get("dynamics") or self._dynamics)
                    if tempo := sound.get("tempo"):
                        self.tempi[number] = float(tempo)
                case "backup":
                    now -= quarters
                case "forward":
                    now += quarters
                case "note":
                    if element.find("chord") is None:
                        onset, now = now, now + quarters
                    self._read_note(element, number, onset, quarters)
            end = max(end, now)
        self.meters.append(self._meter)
        self.bar_lengths.append(end)

    def _read_note(self, note: ElementTree.Element, number: int, onset: float, quarters: float) -> None:
        if (written := note.find("pitch")) is None or not quarters:
            return
        pitch = 12 * (int(written.findtext("octave") or 0) + 1) + _STEPS[written.findtext("step") or "C"]
        pitch += round(float(written.findtext("alter") or 0))
        if any(tie.get("type") == "stop" for tie in note.findall("tie")) and pitch in self._latest:
            self._latest[pitch][LENGTH] += quarters
            return
        marks = {mark.tag for mark in note.iter()}
        loudness = (self._dynamics / _FORTE) ** 2 * (_ACCENT_GAIN if "accent" in marks else 1)
        length = quarters * (_STACCATO_SHARE if "staccato" in marks else 1)
        self._latest[pitch] = [onset, length, pitch, loudness]
        self.notes.append(self._latest[pitch])
        self.bar_numbers.append(number)
