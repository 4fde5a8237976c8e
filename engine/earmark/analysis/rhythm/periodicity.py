"""Which beat periods are likely, judged by the autocorrelation of the cues."""

import numpy as np

from earmark.analysis.rhythm.cue_weights import STEADY_WEIGHTS
from earmark.analysis.rhythm.cues import BeatCues, running_max
from earmark.arrays import Array, Doubles, Ints
from earmark.features.novelty import FRAMES_PER_MINUTE
from earmark.frames import local_peaks, moving_mean

_TREND_FRAMES = 300  # a moving mean of this length is taken out before the autocorrelation
_BIAS_CORRECTION = 0.8  # 1 would give the unbiased estimate, which is noisy at long lags

# Steadiness is the highest autocorrelation of the beat strength at these lags, from one to eight seconds.
_STEADINESS_LAGS = slice(100, 800)
_MIN_STEADINESS = 0.45  # music below it is treated as rubato

_DUPLE_LAGS_BEATS = (1, 2, 4, 8)  # after which accents repeat in four-four time
_TRIPLE_LAGS_BEATS = (1, 3, 6, 12)  # and in three-four time
_TRIPLE_PENALTY = 0.03  # in autocorrelation
_PERIOD_RATIOS = np.linspace(0.97, 1.03, 61)  # tried around a period, whose error grows with the lag
_SUBDIVISIONS_BEATS = (1 / 2, 1 / 3)

# The salience of a period. Its offsets keep it positive, so that the tempo prior can scale it.
_SUBDIVISION_WEIGHT = 0.2  # beside a weight of 1 for the metre
_TIE_BREAK_WEIGHT = 1e-3  # of the beat strength's autocorrelation, where the metre has a plateau
_STEADY_SALIENCE_OFFSET = 0.1
_RUBATO_SALIENCE_OFFSET = 0.3
_PREFERRED_BPM = 115.0  # the centre of the tempo prior
_PRIOR_WIDTH_OCTAVES = 1.5  # its standard deviation

_SALIENCE_PEAK_RADIUS_FRAMES = 3
_MAX_SALIENT_PERIODS = 4
_RUBATO_FASTER_RATIO = 1.6  # rubato is also tried at the middle of the tempo range, and this much faster
SAME_LEVEL_LOG_RATIO = 0.1  # two periods that are closer than this belong to one metrical level


def octaves_above_preferred(period: Array | float) -> Doubles:
    """How much faster than the preferred tempo a beat period is."""
    return np.asarray(np.log2(FRAMES_PER_MINUTE / period / _PREFERRED_BPM))


class Periodicity:
    """The autocorrelations of a recording's cues, and what they say about its tempo."""

    def __init__(self, cues: BeatCues) -> None:
        self._of_strength = _autocorrelation(cues.beat_strength(STEADY_WEIGHTS)[:, None])
        self.steadiness = float(self._of_strength[_STEADINESS_LAGS].max(initial=0))
        self.is_steady = self.steadiness > _MIN_STEADINESS
        self._of_accents = _autocorrelation(cues.accents()) if self.is_steady else self._of_strength

    def metre(self, periods: Array) -> Doubles:
        """How well the accents repeat after beats and bars of about these periods, in four or in three."""
        near_periods = np.multiply.outer(periods, _PERIOD_RATIOS)
        duple = _at_multiples(self._of_accents, near_periods, _DUPLE_LAGS_BEATS).mean(axis=-1)
        triple = _at_multiples(self._of_accents, near_periods, _TRIPLE_LAGS_BEATS).mean(axis=-1)
        return np.asarray(np.maximum(duple, triple - _TRIPLE_PENALTY).max(axis=-1))

    def subdivision(self, periods: Array) -> Doubles:
        """How well the accents repeat after a half or a third of these periods."""
        lags = np.multiply.outer(periods, _SUBDIVISIONS_BEATS)
        tolerant = running_max(self._of_accents, 1)
        return np.asarray(np.interp(lags, np.arange(len(tolerant)), tolerant).max(axis=-1))

    def candidate_periods(self, periods: Ints) -> list[float]:
        """The most salient of these consecutive periods, then half and double the tempo of the best."""
        salience = self._salience(periods)
        peaks = local_peaks(salience, _SALIENCE_PEAK_RADIUS_FRAMES)
        peaks = peaks[(peaks > 0) & (peaks < len(periods) - 1)]
        highest = peaks[np.argsort(-salience[peaks])[:_MAX_SALIENT_PERIODS]]
        candidates: list[float] = periods[highest].tolist() or [periods[salience.argmax()]]
        extras = [2 * candidates[0], candidates[0] / 2]
        if not self.is_steady:  # the autocorrelation of rubato may have no peak at the beat
            middle = float(np.sqrt(periods[0] * periods[-1]))
            extras += [middle, middle / _RUBATO_FASTER_RATIO]
        for period in extras:
            is_new = np.abs(np.log(period / np.array(candidates))).min() > SAME_LEVEL_LOG_RATIO
            if is_new and periods[0] <= period <= periods[-1]:
                candidates.append(period)
        return candidates

    def _salience(self, periods: Ints) -> Doubles:
        lags = np.arange(len(self._of_strength))
        after_one_beat, after_two_beats = np.interp([periods, 2 * periods], lags, self._of_strength)
        repetition = after_one_beat + after_two_beats / 2
        if self.is_steady:
            salience = (
                self.metre(periods)
                + _SUBDIVISION_WEIGHT * self.subdivision(periods)
                + _STEADY_SALIENCE_OFFSET
                + _TIE_BREAK_WEIGHT * repetition
            )
        else:
            salience = repetition + _RUBATO_SALIENCE_OFFSET
        prior = np.exp(-0.5 * (octaves_above_preferred(periods) / _PRIOR_WIDTH_OCTAVES) ** 2)
        return np.asarray(salience * prior)


def _autocorrelation(curves: Array) -> Doubles:
    """Summed over the columns of (frames, curves), each detrended and standardised. It is 1 at lag 0."""
    curves = curves - moving_mean(curves, _TREND_FRAMES)
    curves /= curves.std(axis=0) + 1e-9
    frames = len(curves)
    fft_size = 2 << frames.bit_length()  # more than twice the length, so that nothing wraps around
    power = sum(np.abs(np.fft.rfft(curve, fft_size)) ** 2 for curve in curves.T)
    sums = np.fft.irfft(power)[:frames]
    return np.asarray(sums / (sums[0] + 1e-9) * frames / (frames - _BIAS_CORRECTION * np.arange(frames)))


def _at_multiples(autocorrelation: Doubles, periods: Array, multiples: tuple[int, ...]) -> Doubles:
    """Shaped (*periods.shape, multiples). Lags beyond the recording's length give 0."""
    lags = np.multiply.outer(periods, multiples)
    return np.asarray(np.interp(lags, np.arange(len(autocorrelation)), autocorrelation, right=0))
