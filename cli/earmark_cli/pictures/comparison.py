"""The pictures of an alignment, of versions on one time axis, and of the stanzas of a song."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from earmark import Alignment, Comparison, StanzaComparison
from earmark.analysis.harmony.vocabulary import PITCH_CLASS_NAMES
from earmark_cli.output import printable
from earmark_cli.pictures.canvas import ACCENT, picture, short_names
from earmark_cli.pictures.harmony import CHORD_ROWS, label_chord_rows

_MAX_LEGEND_ENTRIES = 12  # that fit above a panel
_MAX_BAR_TICKS = 30
_BAR_GROUP_WIDTH = 0.8  # of the distance between two chords, which their sections' bars share


def draw_alignment(path: Path, alignment: Alignment, a: str, b: str) -> None:
    name_a, name_b = short_names([a, b])
    with picture(path, width=7, height=6.5) as figure:
        axes = figure.subplots()
        axes.plot(alignment.times_a, alignment.times_b, color="black", linewidth=1.2)
        for gap in alignment.gaps:
            label = "no counterpart" if gap is alignment.gaps[0] else None
            axes.plot(
                [gap.start_a, gap.end_a], [gap.start_b, gap.end_b], color=ACCENT, linewidth=4, label=label
            )
        if alignment.gaps:
            axes.legend()
        axes.set(
            title=f"{alignment.status}, confidence {alignment.confidence:.2f}",
            xlabel=f"seconds of {name_a}",
            ylabel=f"seconds of {name_b}",
        )
        axes.grid(linewidth=0.3)


def draw_comparison(path: Path, comparison: Comparison) -> None:
    with picture(path, width=12, height=12) as figure:
        over_time, summary = np.ravel(np.asarray(figure.subfigures(2, height_ratios=[6, 1])))
        tempo, novelty, missed, chords = over_time.subplots(4, sharex=True, height_ratios=[3, 1.5, 0.8, 4.5])
        _draw_tempi(tempo, comparison)
        _draw_novelty(novelty, comparison)
        _draw_missed_beats(missed, comparison)
        _draw_votes(chords, comparison)
        _draw_tonal_centres(summary.subplots(), comparison)


def _beat_times(comparison: Comparison) -> list[float]:
    return [beat.time for beat in comparison.beats]


def _at_each_beat(comparison: Comparison, values_by_index: dict[int, float]) -> list[float]:
    """NaN at the beats that a version lacks, so that its line breaks there."""
    return [values_by_index.get(index, np.nan) for index in range(len(comparison.beats))]


def _draw_tempi(axes: Axes, comparison: Comparison) -> None:
    names = short_names([version.name for version in comparison.versions])
    for version, name in zip(comparison.versions, names, strict=True):
        tempi = _at_each_beat(comparison, {beat.index: beat.bpm_rectified for beat in version.beats})
        label = name if version.beats else f"{name} (another piece)"
        axes.plot(_beat_times(comparison), tempi, linewidth=1.2, label=label)
    if len(comparison.versions) <= _MAX_LEGEND_ENTRIES:
        _legend_above(axes, columns=4)
    axes.set(ylabel="BPM")


def _draw_novelty(axes: Axes, comparison: Comparison) -> None:
    times = _beat_times(comparison)
    for version in comparison.versions:
        novelty = _at_each_beat(comparison, {beat.index: beat.novelty for beat in version.beats})
        axes.plot(times, novelty, linewidth=0.6, alpha=0.5)
    axes.plot(times, [beat.novelty for beat in comparison.beats], color="black", linewidth=1.6)
    boundaries = [beat.time for beat in comparison.beats if beat.boundary]
    axes.vlines(boundaries, ymin=0, ymax=1, colors=ACCENT, linestyles="dotted")
    axes.set(ylabel="novelty, fused")


def _draw_missed_beats(axes: Axes, comparison: Comparison) -> None:
    shares = [beat.missed for beat in comparison.beats]
    axes.vlines(_beat_times(comparison), ymin=0, ymax=shares, colors="black", linewidth=1)
    axes.set(ylabel="beats missed", ylim=(0, 1))


def _draw_votes(axes: Axes, comparison: Comparison) -> None:
    votes = comparison.chords
    counts = np.array([[vote.votes.get(label, 0) for vote in votes] for label in CHORD_ROWS])
    totals = [max(1, sum(vote.votes.values())) for vote in votes]
    time_edges = [*(vote.start for vote in votes), votes[-1].end]
    row_edges = np.arange(len(CHORD_ROWS) + 1) - 0.5
    # The colours begin below zero, so that a single vote is not white.
    axes.pcolormesh(
        time_edges, row_edges, np.ma.masked_equal(counts / totals, 0), cmap="Blues", vmin=-0.2, vmax=1
    )
    if judged := [vote for vote in votes if vote.expected in CHORD_ROWS]:
        centres = [(vote.start + vote.end) / 2 for vote in judged]
        rows = [CHORD_ROWS.index(vote.expected or "") for vote in judged]
        axes.plot(centres, rows, ".", color=ACCENT, markersize=4, label="expected")
        axes.legend(loc="upper right")
    label_chord_rows(axes)
    axes.set(
        ylabel="share of the votes", xlabel="seconds of the reference", xlim=(time_edges[0], time_edges[-1])
    )
    if downbeats := [beat for beat in comparison.beats if beat.bar and beat.beat == 1]:
        ticks = downbeats[:: 1 + len(downbeats) // _MAX_BAR_TICKS]
        axes.set_xticks([beat.time for beat in ticks], [str(beat.bar) for beat in ticks])
        axes.set(xlabel="bar")


def _draw_tonal_centres(axes: Axes, comparison: Comparison) -> None:
    sections = list(dict.fromkeys(centre.section for centre in comparison.centres))
    for index, section in enumerate(sections):
        centres = [centre for centre in comparison.centres if centre.section == section]
        offset = _BAR_GROUP_WIDTH * (index / len(sections) - 0.5)
        axes.bar(
            [CHORD_ROWS.index(centre.label) + offset for centre in centres],
            height=[centre.share for centre in centres],
            width=_BAR_GROUP_WIDTH / len(sections),
            align="edge",
            label=printable(section),
        )
    if sections:
        axes.legend(frameon=False, ncols=4)
    axes.set_xticks(range(len(CHORD_ROWS)), CHORD_ROWS, fontsize=7)
    axes.set(ylabel="share", title=f"tonal centres ({comparison.key or 'no key'})")


def draw_stanzas(path: Path, comparison: StanzaComparison) -> None:
    numbers = range(1, len(comparison.stanzas) + 1)
    with picture(path, width=10, height=8) as figure:
        tuning, tempo, chroma = figure.subplots(3, height_ratios=[1, 1.5, 2])
        tuning.plot(numbers, [stanza.pitch_shift or 0 for stanza in comparison.stanzas], "o-", color=ACCENT)
        tuning.set(xlabel="stanza", ylabel="semitones", xticks=numbers)
        for number, stanza in zip(numbers, comparison.stanzas, strict=True):
            tempo.plot(stanza.tempo.times, stanza.tempo.values, linewidth=1, label=str(number))
        if comparison.stanzas:
            _legend_above(tempo, columns=_MAX_LEGEND_ENTRIES)
        tempo.set(ylabel="tempo ratio")
        if template := comparison.template:
            seconds = template.columns * template.step
            shares = np.reshape(template.values, (template.rows, template.columns))
            extent = (0, seconds, -0.5, template.rows - 0.5)
            chroma.imshow(
                shares, "Greys", origin="lower", aspect="auto", extent=extent, interpolation="nearest"
            )
            tempo.set(xlim=(0, seconds))
        chroma.set_yticks(range(12), PITCH_CLASS_NAMES)
        chroma.set(xlabel="seconds of the tune", ylabel="share of the stanzas")


def _legend_above(axes: Axes, columns: int) -> None:
    axes.legend(ncols=columns, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
