"""Pitch features, and each kind of chromagram against its definition."""

import numpy as np
import pytest
import scipy.fft
import scipy.signal
from sound import RATE, cut, played, tone

from earmark import pitch_features

PITCH = pitch_features(cut(played(0), 0, 9), sample_rate=RATE)


def folded(pitches):
    return np.array([pitches[c::12].sum(axis=0) for c in range(12)])


def unit(chroma):
    return chroma / np.linalg.norm(chroma, axis=0)


@pytest.mark.parametrize("cents", [-45, -20, 0, 33])
def test_a_tone_has_its_energy_at_its_pitch_and_gives_its_tuning(cents):
    features = pitch_features(tone(440 * 2 ** (cents / 1200), 3), sample_rate=RATE)
    assert features.tuning_cents == pytest.approx(cents, abs=2)
    assert features.energies[69, 15] == pytest.approx(0.5**2 / 2, rel=0.3)
    assert features.cp().chroma[9, 15] > 0.999


def test_cp_and_clp():
    assert np.allclose(PITCH.cp().chroma, unit(folded(PITCH.energies)), atol=1e-5)
    assert np.allclose(PITCH.clp(30).chroma, unit(folded(np.log(1 + 30 * PITCH.energies))), atol=1e-4)


@pytest.mark.parametrize(("w", "d"), [(1, 1), (9, 2), (41, 10)])
def test_cens(w, d):
    shares = folded(PITCH.energies) / PITCH.energies.sum(axis=0)
    steps = sum((shares >= threshold).astype(float) for threshold in (0.05, 0.1, 0.2, 0.4))
    smooth = scipy.signal.convolve(steps, scipy.signal.windows.hann(w + 2)[None, 1:-1], "same")
    assert np.allclose(PITCH.cens(w, d).chroma, unit(smooth[:, ::d]), atol=1e-5)
    assert np.allclose(np.diff(PITCH.cens(w, d).times), d / 10)


def test_crp():
    cepstrum = scipy.fft.dct(np.log(1 + 1000 * PITCH.energies), axis=0, norm="ortho")
    cepstrum[:54] = 0
    assert np.allclose(
        PITCH.crp().chroma, unit(folded(scipy.fft.idct(cepstrum, axis=0, norm="ortho"))), atol=1e-4
    )


def test_silence_is_zero_in_every_kind():
    silent = pitch_features(np.zeros(RATE), sample_rate=RATE)
    assert not any(getattr(silent, kind)().chroma.any() for kind in ("cp", "clp", "cens", "crp"))


def test_a_saved_chromagram_is_a_query(collection, tmp_path):
    pitch_features(cut(played(2), 20, 20), sample_rate=RATE).crp().save(tmp_path / "c.npz")
    assert collection.match(tmp_path / "c.npz").best.start == pytest.approx(20, abs=0.5)
