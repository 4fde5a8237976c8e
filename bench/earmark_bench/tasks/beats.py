"""How well beats and downbeats are tracked in a folder of labelled recordings."""

import shutil
from pathlib import Path

import mir_eval
import numpy as np

import earmark
from earmark.arrays import Doubles
from earmark.io.source import Source
from earmark_bench.data.datasets import beat_labels_in, each_readable
from earmark_bench.data.layouts import ASAP_SCORE, gtzan_name, is_midi, read_beats, read_downbeats
from earmark_bench.data.rendering import Renderer
from earmark_bench.measures.events import context_f_measure
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.peers import beat_trackers, installed
from earmark_bench.peers.beat_trackers import Tracked
from earmark_bench.reports.report import Report, Settings

_TEMPO_TOLERANCE = 0.04  # as a share of the tempo


def _with_earmark(path: str) -> Tracked:
    found = earmark.tempo(path)
    return Tracked(np.array(found.beats), found.bpm or 0.0, np.array(found.downbeats))


def run(folder: Path, settings: Settings) -> Report:
    """MIDI files count only where there is no audio, as in ASAP without MAESTRO. They are then rendered."""
    report, labelled = Report("beats", settings.seed), beat_labels_in(folder)
    peers = {"librosa": beat_trackers.with_librosa, "essentia": beat_trackers.with_essentia}
    systems = SystemComparison({"": _with_earmark} | installed(peers, report, settings), report.notes)
    renderer = Renderer(None)
    if not (files := [file for file in labelled if not is_midi(file)]):
        files = [file for file in labelled if Path(file).name != ASAP_SCORE] or list(labelled)
        report.notes.append(renderer.note)

    def measure(path: str) -> None:
        if len(reference := np.unique(read_beats(labelled[path]))) < 2:
            raise Source(labelled[path]).error("holds fewer than two beats")
        audio, downbeats = path, np.unique(read_downbeats(labelled[path]))
        if is_midi(path):
            audio = str(
                renderer.render(shutil.copyfile(path, settings.scratch / "played.mid"), settings.seed)
            )
        values = systems.run(lambda found: _scores(reference, downbeats, found), audio)
        if gtzan := gtzan_name(path):
            genre, _ = gtzan
            values[f"beat_f/{genre}"] = values["beat_f"]
        report.add({"query": path, "quality": values["beat_f"]}, values)

    each_readable(files, measure, report, settings)
    return report


def _scores(reference: Doubles, downbeats: Doubles, found: Tracked) -> dict[str, float]:
    """As is usual, the first five seconds do not count. Downbeats are judged if both sides know of them."""
    ratio = found.bpm * float(np.median(np.diff(reference))) / 60
    reference, estimate = mir_eval.beat.trim_beats(reference), mir_eval.beat.trim_beats(found.beats)
    can_be_scored = min(len(reference), len(estimate)) > 1
    _cmlc, cmlt, _amlc, amlt = mir_eval.beat.continuity(reference, estimate) if can_be_scored else (0.0,) * 4
    scores = {
        "beat_f": mir_eval.beat.f_measure(reference, estimate) if can_be_scored else 0.0,
        "context_f": context_f_measure(reference, estimate),
        "cmlt": cmlt,  # continuity at the correct metrical level
        "amlt": amlt,  # and at any allowed one
        "tempo_within_4pc": float(abs(ratio - 1) <= _TEMPO_TOLERANCE),
        "no_tempo": float(not found.bpm),
    }
    if found.downbeats is not None and len(expected := mir_eval.beat.trim_beats(downbeats)):
        said = mir_eval.beat.trim_beats(found.downbeats)
        scores["downbeat_f"] = mir_eval.beat.f_measure(expected, said) if len(said) else 0.0
    return scores
