"""Recognition against the signal-to-noise ratio and the clip's length (Xirouchakis 2011, 6.2.1)."""

from pathlib import Path

from earmark import Collection, InputError
from earmark_bench.clips import made_clips
from earmark_bench.datasets import audio_in
from earmark_bench.degradations import Condition, pink_noise, rumble, white_noise
from earmark_bench.report import Report, Settings
from earmark_bench.split import copies_in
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
        files, copies, rows = [own.path for own in collection.recordings()], copies_in(collection), []
        clips = (
            made_clips(files, conditions, count, settings.seed, settings.scratch / "clips", True)
            if files
            else ()
        )
        for done, (path, condition, reference) in enumerate(clips):
            settings.progress(done, count * len(conditions))
            said = best.path if (best := collection.identify(path, top=1).best) else None
            right = float(said == reference or said in copies[reference or ""])
            rows.append(
                (condition, {"query": path.name, "expected": reference, "said": said, "quality": right})
            )
            path.unlink()
    if not rows:
        raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
    order = [condition.name for condition in conditions]
    for condition, row in sorted(rows, key=lambda own: order.index(own[0])):
        report.add(row, {f"recall/{condition.replace(' ', '/')}": float(row["quality"] or 0)})
    return report
