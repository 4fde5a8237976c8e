"""The memory that long recordings take, each job in a process of its own."""

import itertools
import subprocess
from collections.abc import Sequence
from pathlib import Path

import soundfile

from earmark import EarmarkError
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data.datasets import audio_in
from earmark_bench.measures.memory import peak_memory
from earmark_bench.measures.timing import COMMAND, timed
from earmark_bench.reports.report import Report, Settings

_OTHER_SPEED = 1.04  # of the version that the file is aligned with
_INDEXED_TIMES_AS_LONG = 10


def _joined(files: Sequence[str], path: Path, hours: float, speed: float = 1.0) -> str:
    """Write the files end to end, over and over, and return the path."""
    blocks = (block for file in itertools.cycle(files) for block in read_mono(Source(file), SAMPLE_RATE))
    with soundfile.SoundFile(path, "w", round(SAMPLE_RATE * speed), 1) as sound:
        while sound.frames < hours * 3600 * SAMPLE_RATE:
            sound.write(next(blocks).clip(-1, 1))
    return str(path)


def run(folder: Path, settings: Settings, hours: float) -> Report:
    """A file of ``hours`` is analysed, and one ten times as long is indexed."""
    report, files, scratch = Report("memory", settings.seed), audio_in(folder), settings.scratch
    one = _joined(files, scratch / "one.wav", hours)
    faster = _joined([one], scratch / "faster.wav", hours, _OTHER_SPEED)
    jobs = {
        "index": [
            "index",
            _joined([one], scratch / "ten.wav", _INDEXED_TIMES_AS_LONG * hours),
            "--db",
            str(scratch / "db"),
        ],
        "align": ["align", one, faster],
        "tempo": ["tempo", one],
        "chords": ["chords", one, "--vocabulary", "sevenths"],
        **{
            f"segment_{name}": ["segment", one, "--method", name]
            for name in ("form", "thumbnail", "chorus", "novelty", "stanzas")
        },
    }
    for done, (name, arguments) in enumerate(jobs.items()):
        settings.progress(done, len(jobs))
        with peak_memory() as peak, timed() as spent:
            process = subprocess.run([*COMMAND, *arguments], capture_output=True)
        if process.returncode:
            raise EarmarkError(
                f"{name} failed: {process.stderr.decode(errors='replace').strip().splitlines()[-1:]}"
            )
        report.measured |= {f"peak_mb/{name}": peak.mb, f"cpu_seconds/{name}": spent.cpu}
    return report
