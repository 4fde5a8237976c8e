"""The versions' novelty curves, fused into one (Müller, Prätzlich and Driedger 2012)."""

from collections.abc import Sequence

import numpy as np

from earmark.analysis.alignment.bars import Beat
from earmark.analysis.comparison.projection import ProjectedVersion
from earmark.arrays import Bools, Doubles, rounded
from earmark.findings import CommonBeat
from earmark.findings.comparison import MIN_VOTERS
from earmark.frames import local_peaks

_TRIMMED_SHARE = 0.2  # of the versions, left out at each end of the mean (section 2.4)
BOUNDARY_BEATS = 9  # to either side: a boundary is the highest of 19 beats (section 3)


def common_beats(beats: Sequence[Beat], versions: Sequence[ProjectedVersion]) -> tuple[CommonBeat, ...]:
    """The beats of the axis, with the fused novelty and the share of the versions that miss each."""
    curves = np.array([version.novelty for version in versions])
    fused, voters = _trimmed_means(curves, _TRIMMED_SHARE), np.count_nonzero(~np.isnan(curves), axis=0)
    missed = _trimmed_means(np.array([version.missed for version in versions]), share=0)
    boundaries = _boundaries(fused, is_known=voters >= MIN_VOTERS)
    novelties, missed_shares = rounded(fused), rounded(missed)
    return tuple(
        CommonBeat(
            time=round(beat.time, 3),
            bar=beat.bar,
            beat=beat.beat,
            section=beat.section,
            novelty=novelties[index],
            boundary=index in boundaries,
            missed=missed_shares[index],
            voters=int(voters[index]),
        )
        for index, beat in enumerate(beats)
    )


def _boundaries(fused: Doubles, is_known: Bools) -> set[int]:
    """A curve that only breaks off has no peak there."""
    if not is_known.any():
        return set()
    peaks = local_peaks(fused - fused[is_known].mean(), BOUNDARY_BEATS).tolist()
    return {peak for peak in peaks if is_known[max(0, peak - 1) : peak + 2].all()}


def _trimmed_means(values: Doubles, share: float) -> Doubles:
    """Each column's mean, without NaN and without this share of the lowest and of the highest values.

    It is 0 where fewer than two values are known. Importing ``scipy.stats`` for this would slow a comparison
    by a quarter.
    """
    means = np.zeros(values.shape[1])
    for index, column in enumerate(values.T):
        known = np.sort(column[~np.isnan(column)])
        if len(known) >= MIN_VOTERS:
            cut = int(share * len(known))
            means[index] = known[cut : len(known) - cut].mean()
    return means
