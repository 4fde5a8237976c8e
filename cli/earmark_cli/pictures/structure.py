"""The similarity matrix, the fitness of every segment, and the segments."""

from pathlib import Path

import numpy as np

from earmark import Segmentation, self_similarity
from earmark.analysis.structure.stanzas import singing_in, singing_similarity
from earmark.io.source import Source
from earmark_cli.pictures.canvas import ACCENT, draw_labels, picture


def draw_segments(path: Path, source: Source, found: Segmentation, singing: bool) -> None:
    voice = singing_in(source) if singing else None
    similarity = (
        singing_similarity(voice)
        if voice and len(voice.frames)
        else self_similarity(source.data, start=source.start, duration=source.duration, track=source.track)
    )
    times = similarity.times
    with picture(path, 12, 6.8) as figure:
        axes = figure.subplots(2, 2, sharex=True, height_ratios=[14, 1])
        (left, right), bars = axes
        left.pcolormesh(times, times, similarity.matrix.clip(-0.15), cmap="Greys", vmax=1, rasterized=True)
        left.set(title="self-similarity", ylabel="seconds")
        if found.novelty:
            right.plot(found.novelty.times, found.novelty.values, "k", lw=1)
            right.set(title="novelty")
        else:
            fitness = found.fitness_matrix or similarity.fitness_matrix()
            stride = fitness.step / similarity.step
            lengths, firsts = np.mgrid[1 : fitness.rows + 1, : fitness.columns] * stride
            starts, ends = (
                np.interp(own, np.arange(len(times)), times) for own in (firsts, firsts + lengths)
            )
            inside = firsts + lengths < len(times)
            values = np.reshape(fitness.values, inside.shape)[inside]
            size = (430 / fitness.rows) ** 2
            dots = right.scatter(
                ((starts + ends) / 2)[inside],
                (ends - starts)[inside],
                size,
                values,
                marker="s",
                cmap="bone_r",
                lw=0,
            )
            figure.colorbar(dots, ax=right, shrink=0.5)
            right.set(title="fitness of each segment, at its centre", ylabel="length in seconds")
        if best := found.thumbnail:
            right.plot(
                (best.start + best.end) / 2,
                best.end - best.start,
                "o",
                color=ACCENT,
                mfc="none",
                ms=10,
                mew=2,
            )
        for bar in bars:
            draw_labels(bar, found.segments)
            bar.set(xlabel="seconds", xlim=(times[0], times[-1]))
