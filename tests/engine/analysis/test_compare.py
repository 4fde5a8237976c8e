"""Versions on one time axis: tempo curves, chord votes and the choice of the reference."""

import tempfile
import tracemalloc

import numpy as np
import pytest
from sound import CADENCE, RATE, cut, performance, played, progression, write_midi

import earmark
from earmark.analysis.comparison import reference
from earmark_bench.data.synthesis import Performance, compose


def test_tempo_curves_follow_each_performance(tmp_path):
    players = [Performance(n, bpm, "piano", key, 0.1) for n, (bpm, key) in enumerate([(90, 0), (130, 2)])]
    versions = [player.render(compose(0)) for player in players]
    comparison = earmark.compare(
        [*versions, played(1)], score=write_midi(tmp_path / "s.mid", compose(0)), sample_rate=RATE
    )
    assert [(version.status, version.transposition) for version in comparison.versions] == [
        ("aligned", 0),
        ("aligned", 2),
        ("different", 0),
    ]
    for player, version in zip(players, comparison.versions, strict=False):
        places = np.array([beat.index for beat in version.beats], float)[3:-4]
        truth = 60 * 5.4 / (player.seconds_at(places + 2.7) - player.seconds_at(places - 2.7))
        for window in "fixed", "adaptive", "rectified":
            said = [getattr(beat, f"bpm_{window}") for beat in version.beats][3:-4]
            assert np.mean(np.abs(said / truth - 1)) < 0.03
    tracked = [[beat.tracked for beat in version.beats] for version in comparison.versions[:2]]
    assert [beat.missed for beat in comparison.beats] == (1 - np.mean(tracked, axis=0)).tolist()
    assert np.mean(tracked) > 0.7


def test_votes_outweigh_a_version_with_a_wrong_chord(tmp_path):
    chords = [CADENCE[0], *CADENCE, (10, 4), (8, 4), (3, 4)]
    (notes, labels), wrong = progression(2, chords), progression(2, [*chords[:3], (5, 3), *chords[4:]])[0]
    versions = [
        Performance(n, 100 + 9 * n, "guitar", n).render(version)
        for n, version in enumerate([notes, notes, wrong])
    ]
    options = {
        "score": write_midi(tmp_path / "s.mid", notes),
        "meter": b'[sections]\n10 = "coda"',
        "sample_rate": RATE,
    }
    comparison = earmark.compare(versions, **options)
    assert [vote.label for vote in comparison.chords] == labels
    assert (comparison.chords[3].bar, comparison.chords[3].votes) == (4, {"G:maj": 2, "G:min": 1})
    assert (
        [version.agreement for version in comparison.versions],
        comparison.precision,
        comparison.recall,
    ) == ([1, 1, 0.917], 1, 1)
    assert [passage.label for passage in comparison.stable] == ["D:maj"]
    assert {centre.label for centre in comparison.centres if centre.section == "coda"} == set(labels[9:])
    strict = earmark.compare(versions, threshold=0.7, **options)
    assert [vote.bar for vote in strict.chords if not vote.accepted] == [4]


def test_without_a_score_a_stray_is_not_the_reference(music):
    files = [music / "0" / "piano.flac", music / "0" / "guitar.flac", music / "1" / "guitar.flac"]
    comparison = earmark.compare(files)
    assert comparison.reference in map(str, files[:2])
    assert [version.status for version in comparison.versions] == ["aligned", "aligned", "different"]
    truth = performance(0, "piano").seconds_at(np.arange(128.0))
    assert np.mean([np.abs(truth - beat.time).min() < 0.08 for beat in comparison.versions[0].beats]) > 0.85


def test_many_versions_wait_in_a_file_and_not_in_memory(monkeypatch, tmp_path):
    midi = write_midi(tmp_path / "s.mid", compose(0, "AB"), bpm=60)
    in_memory = earmark.compare([midi] * 4)
    monkeypatch.setattr(reference, "_IN_MEMORY_BYTES", 1)
    peaks = {}
    for count in 4, 12:
        tracemalloc.start()
        try:
            comparison = earmark.compare([midi] * count)
            peaks[count] = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert comparison.versions[:4] == in_memory.versions
    assert peaks[12] - peaks[4] < 1 << 20  # eight more versions have over 3 MB of features


def test_a_temporary_file_that_cannot_be_written_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(earmark.InputError, match=r"^the temporary file .* cannot be written: No such file"):
        earmark.compare([cut(played(0), 0, 2)] * 2, sample_rate=RATE)


@pytest.mark.parametrize("feature", ["tempo", "harmony", "timbre"])
def test_a_version_with_next_to_no_sound_is_another_piece(feature):
    versions = [cut(played(0), 0, 10), np.zeros(100), cut(played(0), 3, 0.05)]
    comparison = earmark.compare(versions, first_as_reference=True, feature=feature, sample_rate=RATE)
    assert [version.status for version in comparison.versions] == ["aligned", "different", "different"]
