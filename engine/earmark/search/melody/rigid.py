"""Comparing a query with contours at a steady tempo, in all keys at once.

Each pitch is a point on the circle of an octave, and so is each interval between the query and a contour.
The weighted mean of those intervals has length 1 if the two agree, and it points to their transposition. The
numbers in this file were set by hand.
"""

import numpy as np

from earmark.arrays import Array, Doubles, Floats, Ints
from earmark.features.stored_melody import PITCH_RATE
from earmark.runtime.jit import kernel
from earmark.search.melody.contour import PITCH_OF_CODE, ContourSet
from earmark.search.melody.placements import TEMPO_RATIOS, Placements
from earmark.search.melody.tune import Tune

# A sweep keeps a number of placements that grows with the length of the contour.
_BASE_PLACEMENTS = 16
_SECONDS_PER_PLACEMENT = 5.0
_MAX_PLACEMENTS = 400
_PEAK_RADIUS_FRAMES = 5  # two placements at one tempo lie further apart than this


def _on_circle(pitches: Floats) -> Array:
    return np.asarray(np.exp(2j * np.pi / 12 * pitches), np.complex64)


_POINT_OF_CODE = _on_circle(PITCH_OF_CODE)


def _weighted_points(tune: Tune) -> Array:
    return np.asarray(_on_circle(tune.pitches) * tune.weights / tune.weights.sum())


def rigid_fits(tune: Tune, contours: ContourSet, placements: Placements) -> tuple[Doubles, Doubles]:
    """How well the query fits at each placement, from 0 to 1, and how many semitones higher it lies."""
    (codes, edges), (numbers, centres, ratios) = contours, placements
    means = _mean_intervals(_weighted_points(tune), _POINT_OF_CODE, codes, edges, numbers, centres, ratios)
    return np.abs(means), np.angle(means) * 12 / (2 * np.pi)


def sweep(tune: Tune, contours: ContourSet) -> Placements:
    """The placements that fit best along the whole of each contour, at any tempo."""
    query, parts = _weighted_points(tune), []
    for number, codes in enumerate(np.split(contours.codes, contours.edges[1:-1])):
        cosines, sines = _POINT_OF_CODE.real.take(codes), _POINT_OF_CODE.imag.take(codes)
        fits, centres, ratios = _peaks_of_fit(query, cosines, sines, TEMPO_RATIOS)
        count = min(_BASE_PLACEMENTS + int(len(codes) / PITCH_RATE / _SECONDS_PER_PLACEMENT), _MAX_PLACEMENTS)
        best = np.argsort(-fits)[:count]
        parts.append(Placements(np.full(len(best), number), centres[best], ratios[best]))
    return Placements.join(parts)


@kernel
def _mean_intervals(
    query: Array, points: Array, codes: Array, edges: Ints, numbers: Ints, centres: Doubles, ratios: Doubles
) -> Array:
    means = np.empty(len(numbers), np.complex128)
    for row in range(len(numbers)):
        contour, total = codes[edges[numbers[row]] : edges[numbers[row] + 1]], np.complex64(0)
        for i in range(len(query)):
            at = centres[row] + (i + 0.5 - len(query) / 2) * ratios[row]
            if 0 <= at < len(contour):
                total += query[i] * np.conj(points[contour[int(at)]])
        means[row] = total
    return means


@kernel
def _peaks_of_fit(
    query: Array, cosines: Floats, sines: Floats, tempo_ratios: Doubles
) -> tuple[Floats, Doubles, Doubles]:
    """The squared fit, the centre and the tempo ratio wherever the fit peaks in time."""
    frames, radius = len(cosines), _PEAK_RADIUS_FRAMES
    room, count = len(tempo_ratios) * (frames // (radius + 1) + 1), 0
    peak_fits, centres, ratios = np.empty(room, np.float32), np.empty(room), np.empty(room)
    for ratio in tempo_ratios:
        real, imaginary = np.zeros(frames, np.float32), np.zeros(frames, np.float32)
        for i in range(len(query)):
            offset = int(np.floor(0.5 + (i + 0.5 - len(query) / 2) * ratio))
            first, end = max(0, -offset), min(frames, frames - offset)
            cosine, sine = query[i].real, query[i].imag
            # Unsigned indices spare numba the test for negative ones, which lets the loop vectorise.
            for j in range(end - first):
                centre, at = np.uint64(first + j), np.uint64(first + offset + j)
                real[centre] += cosine * cosines[at] + sine * sines[at]
                imaginary[centre] += sine * cosines[at] - cosine * sines[at]
        fits, best = real * real + imaginary * imaginary, 0
        # A fit that has risen and is not passed within the radius is a peak.
        for j in range(1, frames + 1):
            if best >= 0 and (j == frames or j - best > radius):
                peak_fits[count], centres[count], ratios[count] = fits[best], best + 0.5, ratio
                count, best = count + 1, -1
            if j < frames and fits[j] > fits[best if best >= 0 else j - 1]:
                best = j
    return peak_fits[:count], centres[:count], ratios[:count]
