"""Recognition against the signal-to-noise ratio and the clip's length (Xirouchakis 2011, section 6.2.1)."""

from pathlib import Path
from typing import Any

from earmark import Collection, InputError
from earmark_bench.data.clips import made_clips
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.degradations import ClipCondition, pink_noise, rumble, white_noise
from earmark_bench.data.judging import Judge
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_NOISES = {"white": white_noise, "pink": pink_noise, "rumble": rumble}
_SNRS_DB = range(-15, 16, 3)
_CLIP_SECONDS = (5, 10, 15)


def run(folder: Path, settings: Settings, count: int) -> Report:
    report, db = Report("noise", settings.seed), settings.scratch / "db"
    report.notes += [
        f"left out: {failure.error}" for failure in index(audio_in(folder), db, only="identify").failures
    ]
    conditions = [
        ClipCondition(f"{name}_{seconds}s {snr}db", seconds, noise(snr))
        for name, noise in _NOISES.items()
        for seconds in _CLIP_SECONDS
        for snr in _SNRS_DB
    ]
    with Collection(db) as collection:
        files, judge = [recording.path for recording in collection.recordings()], Judge(collection)
        rows: dict[str, list[dict[str, Any]]] = {condition.name: [] for condition in conditions}
        clips = made_clips(files, conditions, count, settings.seed, settings.scratch / "clips", known=True)
        for done, clip in enumerate(clips if files else ()):
            settings.progress(done, count * len(conditions))
            best = collection.identify(clip.path, top=1).best
            row, _ = judge.verdict(clip, best.path if best else None)
            rows[clip.condition].append(row)
            clip.path.unlink()
    if not any(rows.values()):
        raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
    for condition, its_rows in rows.items():
        for row in its_rows:
            report.add(row, {f"recall/{condition.replace(' ', '/')}": row["quality"]})
    return report
