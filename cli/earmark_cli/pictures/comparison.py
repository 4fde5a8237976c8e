"""The pictures of an alignment, of versions on one time axis, and of the stanzas of a song."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from earmark import Alignment, ComparedVersion, Comparison, StanzaComparison
from earmark.findings.alignment import MIN_CONFIDENCE
from earmark.findings.comparison import MIN_VOTERS
from earmark.findings.spelling import chord_name, pitch_class_names, triads_by_fifths
from earmark_cli.output import printable
from earmark_cli.pictures.canvas import ACCENT, picture, short_names
from earmark_cli.pictures.harmony import label_chord_rows

_MAX_LEGEND_ENTRIES = 12  # that fit above a panel
_LEGEND_CHARACTERS = 140  # that fit side by side
_MAX_BAR_TICKS = 30
_SECONDS_AXIS_HEIGHT = -0.12  # beneath that of the bars, as a share of the panel's height
_GAP_OPACITY = 0.15
_BAR_GROUP_WIDTH = 0.8  # of the distance between two chords, which their sections' bars share


def draw_alignment(path: Path, alignment: Alignment, a: str, b: str) -> None:
    name_a, name_b = short_names([a, b])
    with picture(path, width=7, height=6.5) as figure:
        axes = figure.subplots()
        _draw_passages(axes, alignment)
        for gap in alignment.gaps:
            corners = [gap.start_a, gap.end_a, gap.end_a, gap.start_a], [gap.start_b] * 2 + [gap.end_b] * 2
            axes.fill(*corners, facecolor=(ACCENT, _GAP_OPACITY), edgecolor=ACCENT, label="no counterpart")
        if handles := dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True)):
            axes.legend(handles.values(), handles.keys(), loc="lower right")
        axes.set(
            title=f"{alignment.status}, confidence {alignment.confidence:.2f}",
            xlabel=f"seconds of {name_a}",
            ylabel=f"seconds of {name_b}",
        )
        axes.grid(linewidth=0.3)


def _draw_passages(axes: Axes, alignment: Alignment) -> None:
    """No line joins one passage to the next, so a jump is a gap."""
    times_a, times_b = np.array([alignment.times_a, alignment.times_b])
    for passage in alignment.passages:
        inner = (times_a > passage.start_a) & (times_a < passage.end_a)
        in_a = [passage.start_a, *times_a[inner], passage.end_a]
        in_b = [passage.start_b, *times_b[inner], passage.end_b]
        if passage.reliable:
            axes.plot(in_a, in_b, color="black", linewidth=1.4, label="reliable")
        else:
            axes.plot(in_a, in_b, color="grey", linewidth=1, linestyle="dotted", label="doubtful")
        axes.annotate(
            f"{passage.confidence:.2f}",
            (float(np.mean(in_a)), float(np.mean(in_b))),
            xytext=(-4, 4),
            textcoords="offset points",
            ha="right",
            fontsize=7,
        )


def draw_comparison(path: Path, comparison: Comparison) -> None:
    with picture(path, width=12, height=12) as figure:
        over_time, summary = np.ravel(np.asarray(figure.subfigures(2, height_ratios=[6, 1])))
        tempo, novelty, missed, chords = over_time.subplots(4, sharex=True, height_ratios=[3, 1.5, 0.8, 4.5])
        _draw_tempi(tempo, comparison)
        _draw_novelty(novelty, comparison)
        _draw_missed_beats(missed, comparison)
        _draw_votes(chords, comparison)
        for axes in novelty, missed, chords:
            _shade_lone_beats(axes, comparison)
        _draw_tonal_centres(summary.subplots(), comparison)


def _beat_times(comparison: Comparison) -> list[float]:
    return [beat.time for beat in comparison.beats]


def _at_each_beat(comparison: Comparison, values_by_index: dict[int, float]) -> list[float]:
    """NaN at the beats that a version lacks, so that its line breaks there."""
    return [values_by_index.get(index, np.nan) for index in range(len(comparison.beats))]


def _shade_lone_beats(axes: Axes, comparison: Comparison) -> None:
    """Grey where there are too few versions to agree, so that an empty panel is not read as a finding."""
    is_lone = [beat.voters < MIN_VOTERS for beat in comparison.beats]
    whole_height = axes.get_xaxis_transform()
    axes.fill_between(
        _beat_times(comparison), 0, 1, where=is_lone, transform=whole_height, color="0.93", zorder=0
    )


def _legend_entry(version: ComparedVersion, name: str) -> str:
    if not version.beats:
        return f"{name} (another piece)"
    has_tempo = any(beat.bpm_rectified is not None for beat in version.beats)
    return name if has_tempo else f"{name} (no reliable passage)"


def _draw_tempi(axes: Axes, comparison: Comparison) -> None:
    names = short_names([version.name for version in comparison.versions])
    for version, name in zip(comparison.versions, names, strict=True):
        tempi = _at_each_beat(
            comparison, {beat.index: bpm for beat in version.beats if (bpm := beat.bpm_rectified) is not None}
        )
        axes.plot(_beat_times(comparison), tempi, linewidth=1.2, label=_legend_entry(version, name))
    if len(comparison.versions) <= _MAX_LEGEND_ENTRIES:
        longest = max(len(label) for label in axes.get_legend_handles_labels()[1])
        _legend_above(axes, columns=max(1, min(4, _LEGEND_CHARACTERS // longest)))
    axes.set(ylabel="BPM")


def _draw_novelty(axes: Axes, comparison: Comparison) -> None:
    times = _beat_times(comparison)
    for version in comparison.versions:
        reliable = [beat for beat in version.beats if beat.confidence >= MIN_CONFIDENCE]
        novelty = _at_each_beat(comparison, {beat.index: beat.novelty for beat in reliable})
        axes.plot(times, novelty, linewidth=0.6, alpha=0.5)
    fused = [beat.novelty if beat.voters >= MIN_VOTERS else np.nan for beat in comparison.beats]
    axes.plot(times, fused, color="black", linewidth=1.6)
    boundaries = [beat.time for beat in comparison.beats if beat.boundary]
    axes.vlines(boundaries, ymin=0, ymax=1, colors=ACCENT, linestyles="dotted")
    axes.set(ylabel="novelty, fused")


def _draw_missed_beats(axes: Axes, comparison: Comparison) -> None:
    shares = [beat.missed for beat in comparison.beats]
    axes.vlines(_beat_times(comparison), ymin=0, ymax=shares, colors="black", linewidth=1)
    axes.set(ylabel="beats missed", ylim=(0, 1))


def _draw_votes(axes: Axes, comparison: Comparison) -> None:
    votes, triads = comparison.chords, triads_by_fifths(comparison.key)
    counts = np.array([[vote.votes.get(label, 0) for vote in votes] for label in triads])
    totals = np.array([sum(vote.votes.values()) for vote in votes])
    shares = np.where(totals >= MIN_VOTERS, counts / totals.clip(1), 0)
    time_edges = [*(vote.start for vote in votes), votes[-1].end]
    row_edges = np.arange(len(triads) + 1) - 0.5
    # The colours begin below zero, so that a single vote is not white.
    axes.pcolormesh(time_edges, row_edges, np.ma.masked_equal(shares, 0), cmap="Blues", vmin=-0.2, vmax=1)
    if judged := [vote for vote in votes if vote.expected in triads]:
        centres = [(vote.start + vote.end) / 2 for vote in judged]
        rows = [triads.index(vote.expected or "") for vote in judged]
        axes.plot(centres, rows, ".", color=ACCENT, markersize=4, label="expected")
        axes.legend(loc="upper right")
    label_chord_rows(axes, triads, comparison.key)
    axes.set(
        ylabel="share of the votes (grey: fewer than two versions)",
        xlabel="seconds of the reference",
        xlim=(time_edges[0], time_edges[-1]),
    )
    if downbeats := [beat for beat in comparison.beats if beat.bar and beat.beat == 1]:
        ticks = downbeats[:: 1 + len(downbeats) // _MAX_BAR_TICKS]
        axes.set_xticks([beat.time for beat in ticks], [str(beat.bar) for beat in ticks])
        axes.set(xlabel="bar")
        axes.secondary_xaxis(_SECONDS_AXIS_HEIGHT).set_xlabel("seconds of the reference")


def _draw_tonal_centres(axes: Axes, comparison: Comparison) -> None:
    sections = list(dict.fromkeys(centre.section for centre in comparison.centres))
    triads = triads_by_fifths(comparison.key)
    for index, section in enumerate(sections):
        centres = [centre for centre in comparison.centres if centre.section == section]
        offset = _BAR_GROUP_WIDTH * (index / len(sections) - 0.5)
        axes.bar(
            [triads.index(centre.label) + offset for centre in centres],
            height=[centre.share for centre in centres],
            width=_BAR_GROUP_WIDTH / len(sections),
            align="edge",
            label=printable(section),
        )
    if sections:
        axes.legend(frameon=False, ncols=4)
    axes.set_xticks(range(len(triads)), [chord_name(label, comparison.key) for label in triads], fontsize=7)
    axes.set(xlim=(-1, len(triads)), ylabel="share", title=f"tonal centres ({comparison.key or 'no key'})")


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
        chroma.set_yticks(range(12), comparison.pitch_classes or pitch_class_names(None))
        chroma.set(xlabel="seconds of the tune", ylabel="share of the stanzas")


def _legend_above(axes: Axes, columns: int) -> None:
    axes.legend(ncols=columns, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
