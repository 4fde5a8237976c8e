"""Form, novelty, thumbnails, choruses and stanzas, on rendered music whose parts are known."""

from functools import cache

import librosa
import mir_eval
import numpy as np
import pytest
import soundfile
from command import lines
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sound import RATE, cut, noise, played, sung, write, write_midi, write_tune

import earmark
from earmark.analysis.structure import chorus, similarity, singing
from earmark.analysis.structure.form import frames
from earmark.analysis.structure.labels import cluster_segments, lettered_segments
from earmark.features import melody
from earmark_bench.data.synthesis import BEATS_PER_SECTION, Performance, compose

PLAYER = Performance(3, 120, "piano", rubato=0.03)
SECTION = BEATS_PER_SECTION / 2


@cache
def song(form):
    return PLAYER.render(compose(5, form))


def starts(found):
    return [part.start for part in found.segments]


def test_the_form_covers_the_recording_with_letters():
    found = earmark.segment(song("ABACAB"), sample_rate=RATE)
    assert "".join(part.label for part in found.segments) == "ABACAB"
    assert starts(found) == pytest.approx(SECTION * np.arange(6), abs=2.5)
    assert [part.end for part in found.segments[:-1]] == starts(found)[1:]
    assert found.segments[-1].end == pytest.approx(len(song("ABACAB")) / RATE, abs=0.01)


def test_the_thumbnail_is_repeated_in_other_keys_and_tempi():
    parts = [("A", 120, 0), ("B", 120, 0), ("A", 140, 3), ("C", 120, 0), ("A", 104, 0)]
    sounds = [Performance(1, bpm, "guitar", key, 0).render(compose(5, part)) for part, bpm, key in parts]
    found = earmark.segment(np.concatenate(sounds), sample_rate=RATE, method="thumbnail", fitness_matrix=True)
    assert starts(found) == pytest.approx(np.cumsum([0, *map(len, sounds)])[:5:2] / RATE, abs=2.5)
    assert found.thumbnail.start in starts(found)
    assert 0.8 * found.fitness < max(found.fitness_matrix.values) <= found.fitness + 0.01


def test_a_minimum_length_makes_the_thumbnail_longer(tmp_path):
    path = write_midi(tmp_path / "s.mid", compose(5, "ABACADAE"), 120)
    lengths = [
        (t := earmark.segment(path, method="thumbnail", min_length=n).thumbnail).end - t.start
        for n in (10, 24)
    ]
    assert lengths[0] == pytest.approx(SECTION, abs=2.5)
    assert lengths[1] >= 22


@pytest.mark.parametrize("max_beats", [2000, 150], ids=["by beats", "long, by pairs of beats"])
def test_the_chorus_is_what_returns_most_and_has_a_runner_up(max_beats, monkeypatch):
    monkeypatch.setattr(chorus, "_MAX_BEATS", max_beats)
    found = earmark.segment(song("DABABCB"), sample_rate=RATE, method="chorus")
    middles = {
        label: {int((s.start + s.end) / 2 // SECTION) for s in found.segments if s.label == label}
        for label in ("chorus", "runner-up")
    }
    assert middles == {"chorus": {2, 4, 6}, "runner-up": {1, 3}}


def test_novelty_hears_timbre_and_tempo():
    players = np.concatenate([cut(played(0), 0, 25), noise(25), cut(played(0), 0, 25)])
    ticks = np.concatenate([np.arange(0, 25, 0.5), np.arange(25, 50, 0.37), np.arange(50, 75, 0.5)])
    for feature, audio in ("timbre", players), ("tempo", librosa.clicks(times=ticks, sr=RATE)):
        found = earmark.segment(audio, sample_rate=RATE, method="novelty", feature=feature)
        assert starts(found) == pytest.approx([0, 25, 50], abs=2)
        assert [part.label for part in found.segments] == ["A", "B", "A"]


@pytest.mark.parametrize("gain", [1, 0.01])
def test_novelty_hears_dynamics_and_not_the_notes(gain):
    audio = cut(song("ABACAB"), 0, 75)
    levels = np.where(np.abs(np.arange(len(audio)) / RATE - 37.5) < 12.5, 0.3, 1)
    found = earmark.segment(gain * levels * audio, sample_rate=RATE, method="novelty", feature="dynamics")
    assert starts(found) == pytest.approx([0, 25, 50], abs=1)
    assert [part.label for part in found.segments] == ["A", "B", "A"]


def test_a_score_has_no_dynamics_to_hear(tmp_path):
    with pytest.raises(earmark.InputError, match=r"s\.mid.*dynamics"):
        earmark.segment(write_midi(tmp_path / "s.mid", compose(5, "A")), method="novelty", feature="dynamics")


@pytest.mark.parametrize("written", [False, True])
def test_stanzas_start_with_the_singing_and_have_their_pitch(written, tmp_path):
    shifts = [0, 0.4, 1.1, -0.7]
    voice, truth = sung(shifts, [1, 1.1, 0.9, 1])
    reference = write_tune(tmp_path / "tune.mid") if written else None
    found = earmark.segment(voice, sample_rate=RATE, method="stanzas", reference=reference)
    assert starts(found) == pytest.approx(truth, abs=0.4)
    assert [part.pitch_shift for part in found.segments] == pytest.approx(shifts, abs=0.15)


def test_stanzas_are_compared_as_versions(tmp_path):
    paces = [1, 1.2, 0.85]
    found = earmark.compare_stanzas(
        sung([0, 0.5, 1], paces)[0], sample_rate=RATE, reference=write_tune(tmp_path / "t.mid")
    )
    assert [np.median(stanza.tempo.values) for stanza in found.stanzas] == pytest.approx(paces, rel=0.06)
    template = np.reshape(found.template.values, (12, -1))
    assert [template[:, round(at / found.template.step)].argmax() for at in (0.3, 1.8, 4.2)] == [9, 1, 4]


def test_the_command_draws_saves_and_exports(tmp_path):
    options = ["--method", "thumbnail", "--plot", "s.png", "--save-thumbnail", "t.wav", "--lab", "s.lab"]
    (found,) = lines("segment", write(tmp_path / "s.flac", song("ABACAB")), *options, cwd=tmp_path)
    spans, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / "s.lab"))
    assert [
        {"start": a, "end": b, "label": c, "pitch_shift": None, "function": None}
        for (a, b), c in zip(spans, labels, strict=True)
    ] == found["segments"]
    seconds = found["thumbnail"]["end"] - found["thumbnail"]["start"]
    assert soundfile.info(tmp_path / "t.wav").duration == pytest.approx(seconds, abs=0.01)
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_a_fade_into_silence_does_not_drown_the_other_changes():
    audio = np.concatenate([cut(played(0), 0, 30), cut(played(0, "strings"), 0, 30), np.zeros(3 * RATE)])
    found = earmark.segment(audio, sample_rate=RATE, method="novelty", feature="timbre")
    assert np.abs(np.array(starts(found)) - 30).min() < 2


def test_a_short_part_that_is_repeated_at_once_keeps_its_letter():
    riff = cut(song("B"), 0, 10)
    found = earmark.segment(np.concatenate([cut(song("AC"), 0, 32), riff, riff, riff]), sample_rate=RATE)
    assert len({part.label for part in found.segments if part.start > 30}) == 1


def test_a_long_recording_is_analysed_in_longer_steps(monkeypatch):
    monkeypatch.setattr(similarity, "_MAX_FRAMES", 80)
    monkeypatch.setattr(frames, "MAX_FRAMES", 80)
    assert earmark.self_similarity(song("ABACAB"), sample_rate=RATE).step == pytest.approx(1.2, abs=0.02)
    found = earmark.segment(song("ABACAB"), sample_rate=RATE)
    assert "".join(part.label for part in found.segments) == "ABACAB"
    assert starts(found) == pytest.approx(SECTION * np.arange(6), abs=3)


def test_a_long_song_has_its_tune_sought_at_the_start_and_stanzas_throughout(monkeypatch):
    monkeypatch.setattr(singing, "MAX_TUNE_FRAMES", 170)  # three stanzas
    monkeypatch.setattr(melody, "_NOISE_BLOCK_FRAMES", 300)
    voice, truth = sung([0, 0.3, 0.6, 0.9, 1.2], [1] * 5)
    found = earmark.segment(voice, sample_rate=RATE, method="stanzas")
    assert starts(found) == pytest.approx(truth, abs=0.4)
    assert found.thumbnail.end < truth[3]


@pytest.mark.parametrize("max_distance", [0.1, 0.3, 0.5])
def test_clusters_are_scipy_s_and_are_numbered_as_they_appear(max_distance):
    pairs = pdist(np.random.default_rng(0).random((20, 2)))
    expected = fcluster(linkage(pairs, "average"), max_distance, "distance").tolist()
    in_order = list(dict.fromkeys(expected))
    assert cluster_segments(squareform(pairs), max_distance) == [in_order.index(n) for n in expected]


def test_letters_go_on_after_z():
    segments = lettered_segments(np.arange(5.0), [25, 26, 27, 52])
    assert [part.label for part in segments] == ["Z", "AA", "AB", "BA"]
