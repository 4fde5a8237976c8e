"""How well beats are tracked in a folder of labelled recordings."""

import shutil
from pathlib import Path

import mir_eval
import numpy as np

import earmark
from earmark.arrays import Doubles
from earmark.io.source import Source
from earmark_bench.data.datasets import beat_labels_in, each_readable
from earmark_bench.data.layouts import ASAP_SCORE, gtzan_name, is_midi, read_beats
from earmark_bench.data.rendering import Renderer
from earmark_bench.measures.events import context_f_measure
from earmark_bench.measures.timing import Contest
from earmark_bench.peers import beat_trackers, installed
from earmark_bench.reports.report import Report, Settings


def _with_earmark(path: str) -> tuple[Doubles, float]:
    found = earmark.tempo(path)
    return np.array(found.beats), found.bpm or 0.0


def run(folder: Path, settings: Settings) -> Report:
    """MIDI files count only where there is no audio, as in ASAP without MAESTRO. They are then rendered."""
    report, labelled = Report("beats", settings.seed), beat_labels_in(folder)
    peers = {"librosa": beat_trackers.with_librosa, "essentia": beat_trackers.with_essentia}
    contest = Contest({"": _with_earmark} | installed(peers, report, settings), report.notes)
    renderer = Renderer(None)
    if not (files := [file for file in labelled if not is_midi(file)]):
        files = [file for file in labelled if Path(file).name != ASAP_SCORE] or list(labelled)
        report.notes.append(renderer.note)

    def measure(path: str) -> None:
        if len(truth := np.unique(read_beats(labelled[path]))) < 2:
            raise Source(labelled[path]).error("holds fewer than two beats")
        audio = path
        if is_midi(path):
            audio = str(
                renderer.render(shutil.copyfile(path, settings.scratch / "played.mid"), settings.seed)
            )
        values = contest.run(lambda found: _scores(truth, *found), audio)
        values |= {f"beat_f/{name[0]}": values["beat_f"]} if (name := gtzan_name(path)) else {}
        report.add({"query": path, "quality": values["beat_f"]}, values)

    each_readable(files, measure, report, settings)
    return report


def _scores(truth: Doubles, said: Doubles, bpm: float) -> dict[str, float]:
    """As is usual, the first five seconds do not count."""
    ratio = bpm * float(np.median(np.diff(truth))) / 60
    truth, said = mir_eval.beat.trim_beats(truth), mir_eval.beat.trim_beats(said)
    scored = min(len(truth), len(said)) > 1
    continuity = mir_eval.beat.continuity(truth, said) if scored else (0.0,) * 4
    return {
        "beat_f": mir_eval.beat.f_measure(truth, said) if scored else 0.0,
        "context_f": context_f_measure(truth, said),
        "cmlt": continuity[1],
        "amlt": continuity[3],
        "tempo_within_4pc": float(abs(ratio - 1) <= 0.04),
    }
