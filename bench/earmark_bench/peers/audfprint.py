"""audfprint2, through its command, with its own defaults and its own rule for "no match"."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from earmark_bench.data.clips import Clip
from earmark_bench.data.judging import Judge
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report

_CLEAN_ROUNDS = 5  # the clean clips are asked this often, so that its varying start-up time hardly counts
_MATCH = re.compile(r"Matched (.+?) +[\d.]+ sec \d+ raw hashes as (.+) at +-?[\d.]+ s")


def compare(files: Sequence[str], clips: Sequence[Clip], judge: Judge, report: Report, scratch: Path) -> None:
    program = shutil.which("audfprint", path=Path(sys.executable).parent) or shutil.which("audfprint")
    if not (program and shutil.which("ffmpeg")):
        report.notes.append(
            "audfprint2 was left out: it needs 'pip install audfprint2' and the ffmpeg program"
        )
        return
    listing, table = scratch / "audfprint-list.txt", scratch / "audfprint.pklz"

    def run(verb: str, paths: Sequence[str | Path]) -> tuple[float, dict[str, str]]:
        """Its CPU seconds, and the recording that it names for each query."""
        listing.write_text("".join(f"{path}\n" for path in paths), errors="surrogateescape")
        # It gives its answers only in its verbose log.
        options = ["--verbose", "--dbase", str(table), "--list"]
        command = [program, *options, verb, str(listing)]
        with timed() as spent:
            done = subprocess.run(command, capture_output=True, check=True)
        return spent.cpu, dict(_MATCH.findall(os.fsdecode(done.stdout + done.stderr)))

    def query_ms(paths: Sequence[Path]) -> tuple[float, dict[str, str]]:
        """The CPU time of one query, and the answers. Start-up is left out, as it is for earmark."""
        cpu, answers = run("match", [paths[0], *paths])
        start_up_cpu, _ = run("match", paths[:1])
        return 1000 * (cpu - start_up_cpu) / len(paths), answers

    try:
        hours = report.measured["hours"]
        indexing_cpu, _ = run("new", files)
        figures = {"index_x_real_time_per_cpu": 3600 * hours / indexing_cpu}
        figures["mb_per_hour"] = table.stat().st_size / 1e6 / hours
        figures["query_cpu_ms"], answers = query_ms([clip.path for clip in clips])
        if clean := [clip.path for clip in clips if clip.condition == "clean_5s"]:
            figures["query_cpu_ms/clean_5s"], _ = query_ms(clean * _CLEAN_ROUNDS)
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        report.notes.append(f"audfprint2 failed: {cause}")
        return
    for clip in clips:
        row, values = judge.verdict(clip, answers.get(str(clip.path)))
        report.add(
            row | {"system": "audfprint2"}, {f"audfprint2/{name}": value for name, value in values.items()}
        )
    report.measured |= {f"audfprint2/{name}": value for name, value in figures.items()}
