"""Recognition against the signal-to-noise ratio and the clip's length (Xirouchakis 2011, 6.2.1)."""

from pathlib import Path

from earmark import Collection, InputError
from earmark_bench.data.clips import made_clips
from earmark_bench.data.datasets import audio_in
from earmark_bench.data.degradations import Condition, pink_noise, rumble, white_noise
from earmark_bench.data.judging import Judge
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_NOISES = {"white": white_noise, "pink": pink_noise, "rumble": rumble}
_DECIBELS, _SECONDS = range(-15, 16, 3), (5, 10, 15)


def run(folder: Path, settings: Settings, count: int) -> Report:
    report, db = Report("noise", settings.seed), settings.scratch / "db"
    report.notes += [
        f"left out: {own.error}" for own in index(audio_in(folder), db, only="identify").failures
    ]
    conditions = [
        Condition(f"{name}_{seconds}s {snr}db", seconds, noise(snr))
        for name, noise in _NOISES.items()
        for seconds in _SECONDS
        for snr in _DECIBELS
    ]
    with Collection(db) as collection:
        files, judge, rows = [own.path for own in collection.recordings()], Judge(collection), []
        clips = made_clips(files, conditions, count, settings.seed, settings.scratch / "clips", True)
        for done, clip in enumerate(clips if files else ()):
            settings.progress(done, count * len(conditions))
            best = collection.identify(clip.path, top=1).best
            rows.append((clip.condition, judge.verdict(clip, best.path if best else None)[0]))
            clip.path.unlink()
    if not rows:
        raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
    order = [condition.name for condition in conditions]
    for condition, row in sorted(rows, key=lambda own: order.index(own[0])):
        report.add(row, {f"recall/{condition.replace(' ', '/')}": row["quality"]})
    return report
