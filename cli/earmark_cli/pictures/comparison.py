"""Alignments, and versions side by side."""

from pathlib import Path
from typing import Any

import numpy as np

from earmark import Alignment, Comparison, StanzaComparison
from earmark.analysis.harmony.vocabulary import PITCH_CLASS_NAMES
from earmark_cli.output import printable
from earmark_cli.pictures.canvas import ACCENT, picture, short_names
from earmark_cli.pictures.harmony import ROWS, chord_rows

_MAX_NAMED = 12


def draw_alignment(path: Path, found: Alignment, a: str, b: str) -> None:
    with picture(path, 7, 6.5) as figure:
        axes, (one, other) = figure.subplots(), short_names([a, b])
        axes.plot(found.times_a, found.times_b, "k", lw=1.2)
        for number, gap in enumerate(found.gaps):
            label = None if number else "no counterpart"
            axes.plot([gap.start_a, gap.end_a], [gap.start_b, gap.end_b], color=ACCENT, lw=4, label=label)
            axes.legend()
        axes.set(
            title=f"{found.status}, confidence {found.confidence:.2f}",
            xlabel=f"seconds of {one}",
            ylabel=f"seconds of {other}",
        )
        axes.grid(lw=0.3)


def draw_comparison(path: Path, found: Comparison) -> None:
    with picture(path, 12, 12) as figure:
        above, centres = np.ravel(np.asarray(figure.subfigures(2, height_ratios=[6, 1])))
        tempo, novelty, missed, chords = above.subplots(4, sharex=True, height_ratios=[3, 1.5, 0.8, 4.5])
        times = np.array([beat.time for beat in found.beats])
        for version, name in zip(
            found.versions, short_names([own.name for own in found.versions]), strict=True
        ):
            curves = np.full((2, len(times)), np.nan)
            for beat in version.beats:
                curves[:, beat.index] = beat.bpm_rectified, beat.novelty
            tempo.plot(times, curves[0], lw=1.2, label=name if version.beats else f"{name} (another piece)")
            novelty.plot(times, curves[1], lw=0.6, alpha=0.5)
        if len(found.versions) <= _MAX_NAMED:
            tempo.legend(ncols=4, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
        tempo.set(ylabel="BPM")
        novelty.plot(times, [beat.novelty for beat in found.beats], "k", lw=1.6)
        novelty.vlines([beat.time for beat in found.beats if beat.boundary], 0, 1, ACCENT, ls=":")
        novelty.set(ylabel="novelty, fused")
        missed.vlines(times, 0, [beat.missed for beat in found.beats], "k", lw=1)
        missed.set(ylabel="beats missed", ylim=(0, 1))
        _draw_votes(chords, found)
        _draw_centres(centres.subplots(), found)


def _draw_votes(axes: Any, found: Comparison) -> None:
    shares = np.array(
        [[vote.votes.get(row, 0) / max(1, sum(vote.votes.values())) for vote in found.chords] for row in ROWS]
    )
    edges = [*(vote.start for vote in found.chords), found.chords[-1].end]
    axes.pcolormesh(
        edges, np.arange(len(ROWS) + 1) - 0.5, np.ma.masked_equal(shares, 0), cmap="Blues", vmin=-0.2, vmax=1
    )
    if judged := [vote for vote in found.chords if vote.expected in ROWS]:
        rows = [ROWS.index(vote.expected or "") for vote in judged]
        axes.plot(
            [(vote.start + vote.end) / 2 for vote in judged], rows, ".", color=ACCENT, ms=4, label="expected"
        )
        axes.legend(loc="upper right")
    chord_rows(axes)
    axes.set(ylabel="share of the votes", xlabel="seconds of the reference", xlim=(edges[0], edges[-1]))
    if bars := [beat for beat in found.beats if beat.bar and beat.beat == 1]:
        bars = bars[:: 1 + len(bars) // 30]
        axes.set_xticks([beat.time for beat in bars], [beat.bar for beat in bars])
        axes.set(xlabel="bar")


def _draw_centres(axes: Any, found: Comparison) -> None:
    sections = list(dict.fromkeys(own.section for own in found.centres))
    for number, section in enumerate(sections):
        own = [centre for centre in found.centres if centre.section == section]
        places = [ROWS.index(centre.label) - 0.4 + 0.8 * number / len(sections) for centre in own]
        axes.bar(
            places,
            [centre.share for centre in own],
            0.8 / len(sections),
            align="edge",
            label=printable(section),
        )
        axes.legend(frameon=False, ncols=4)
    axes.set_xticks(range(len(ROWS)), ROWS, fontsize=7)
    axes.set(ylabel="share", title=f"tonal centres ({found.key or 'no key'})")


def draw_stanzas(path: Path, found: StanzaComparison) -> None:
    with picture(path, 10, 8) as figure:
        tuning, tempo, template = figure.subplots(3, height_ratios=[1, 1.5, 2])
        numbers = range(1, len(found.stanzas) + 1)
        tuning.plot(numbers, [own.pitch_shift or 0 for own in found.stanzas], "o-", color=ACCENT)
        tuning.set(xlabel="stanza", ylabel="semitones", xticks=numbers)
        for number, own in zip(numbers, found.stanzas, strict=True):
            tempo.plot(own.tempo.times, own.tempo.values, lw=1, label=str(number))
            tempo.legend(ncols=_MAX_NAMED, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
        tempo.set(ylabel="tempo ratio")
        if shares := found.template:
            extent = (0, shares.columns * shares.step, -0.5, 11.5)
            values = np.reshape(shares.values, (12, -1))
            template.imshow(
                values, "Greys", origin="lower", aspect="auto", extent=extent, interpolation="nearest"
            )
            tempo.set(xlim=extent[:2])
        template.set_yticks(range(12), PITCH_CLASS_NAMES)
        template.set(xlabel="seconds of the tune", ylabel="share of the stanzas")
