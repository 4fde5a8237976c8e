"""The command chroma."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from earmark_cli.export import refuse_to_overwrite
from earmark_cli.options import Duration, Json, Start, Track
from earmark_cli.output import print_json, say


def chroma(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Audio or MIDI.")],
    output: Annotated[Path, typer.Argument(metavar="OUTPUT.npz")],
    feature: Literal["cp", "clp", "cens", "crp"] = "cens",
    window: Annotated[
        int, typer.Option("-w", "--window", min=1, help="Frames to smooth CENS and CRP over.")
    ] = 9,
    every: Annotated[int, typer.Option("-d", "--every", min=1, help="Keep every d-th frame of those.")] = 2,
    start: Start = 0.0,
    duration: Duration = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Write a chroma file."""
    from earmark import pitch_features

    refuse_to_overwrite([file], output)
    pitch = pitch_features(file, start=start, duration=duration, track=track)
    smoothing = {"w": window, "d": every} if feature in ("cens", "crp") else {}
    chromagram = getattr(pitch, feature)(**smoothing)
    chromagram.save(output)
    if as_json:
        print_json({"query": file, "frames": len(chromagram.times), "tuning_cents": pitch.tuning_cents})
    else:
        say(f"{output}: {len(chromagram.times)} frames, tuned {pitch.tuning_cents:+.0f} cents")
