"""Monitoring a stream: one detection for each airing, however the audio arrives."""

import csv
import io
import json
import queue
import signal
import subprocess
import tracemalloc
from functools import cache

import grpc
import numpy as np
import pytest
from command import COMMAND, lines, run
from sound import RATE, cut, encode, name_of, noise, played, write

from earmark import Collection, InputError
from earmark_api.v1 import search_pb2, search_pb2_grpc
from earmark_bench.data.degradations import at_speed
from earmark_indexer import index


def unknown_music(seconds, piece=20):
    return cut(played(piece), 0, seconds)


def timeline(collection, *parts, **options):
    return list(collection.monitor(np.concatenate(parts), sample_rate=RATE, **options))


def spans(found):
    return found.query_start, found.query_end, found.start, found.end


def pcm(samples):
    return (samples.clip(-1, 1) * 32767).astype("<i2").tobytes()


@cache
def programme():
    return np.concatenate(
        [
            unknown_music(7),
            cut(played(0), 18, 20),
            noise(4, 0.02),
            cut(played(1, "piano"), 20, 5),
            unknown_music(6),
        ]
    )


def check_programme(detections):
    first, second = detections
    assert (name_of(first), name_of(second)) == ("0/guitar", "1/piano")
    assert spans(first) == pytest.approx((7, 27, 18, 38), abs=1)
    assert spans(second) == pytest.approx((31, 36, 20, 25), abs=1)


def test_each_airing_is_one_detection_and_a_jingle_is_enough(collection):
    check_programme(timeline(collection, programme()))


def test_a_whole_recording_with_a_repeated_section_is_one_airing(collection):
    length = len(played(2)) / RATE
    (found,) = timeline(collection, unknown_music(5), played(2), unknown_music(5))
    assert spans(found) == pytest.approx((5, 5 + length, 0, length), abs=1)
    assert (len(found.pieces), found.coverage) == (1, pytest.approx(1, abs=0.02))


@pytest.mark.parametrize("seconds", [5, 16])
def test_back_to_back_repeats_are_separate(seconds, collection):
    found = timeline(collection, unknown_music(3), *[cut(played(3), 19, seconds)] * 3, unknown_music(3))
    expected = [(3 + seconds * n, 3 + seconds * (n + 1), 19, 19 + seconds) for n in range(3)]
    assert np.array([spans(f) for f in found]) == pytest.approx(np.array(expected), abs=1)


def test_an_edit_shows_its_pieces_and_coverage(collection):
    (found,) = timeline(
        collection, unknown_music(4), cut(played(0), 18, 14), cut(played(0), 55, 12), unknown_music(4)
    )
    pieces = np.array([spans(piece) for piece in found.pieces])
    assert pieces == pytest.approx(np.array([(4, 18, 18, 32), (18, 30, 55, 67)]), abs=1)
    assert found.coverage == pytest.approx(26 * RATE / len(played(0)), abs=0.03)


def test_two_tracks_at_once_are_both_found(collection):
    one, other = cut(played(0), 15, 25), cut(played(1, "piano"), 10, 25)
    mix = np.concatenate([one, np.zeros(10 * RATE)]) + np.concatenate([np.zeros(10 * RATE), other])
    first, second = timeline(collection, mix)
    assert spans(first) == pytest.approx((0, 25, 15, 40), abs=1)
    assert spans(second) == pytest.approx((10, 35, 10, 35), abs=1)


def test_a_station_that_plays_fast_gives_one_airing(collection):
    (found,) = timeline(collection, unknown_music(3), at_speed(played(1), 1.03), unknown_music(3))
    assert (len(found.pieces), found.tempo_ratio) == (1, pytest.approx(1.03, abs=0.002))
    assert found.coverage > 0.97


def test_unknown_music_gives_nothing(collection):
    assert timeline(collection, played(20), played(21, "piano"), noise(10), np.zeros(9 * RATE)) == []


def test_the_answer_does_not_depend_on_how_the_audio_arrives(collection, client, tmp_path):
    raw = pcm(programme())
    expected = list(collection.monitor(raw, sample_rate=RATE))
    check_programme(expected)
    samples = np.frombuffer(raw, "<i2")
    wav = write(tmp_path / "a.wav", samples)
    for stream, options in [
        ((raw[i : i + 1001] for i in range(0, len(raw), 1001)), {"sample_rate": RATE}),
        (np.array_split(samples, 77), {"sample_rate": RATE}),
        (
            np.repeat(samples, 2).astype(">i2").tobytes(),
            {"sample_rate": RATE, "channels": 2, "encoding": "s16be"},
        ),
        (wav, {}),
        (iter([wav.read_bytes()]), {}),
    ]:
        assert list(collection.monitor(stream, **options)) == expected
    assert list(client.monitor(wav)) == expected


def test_the_rpc_reports_within_five_seconds_of_audio(server):
    requests = queue.Queue()
    requests.put(search_pb2.MonitorRequest(options=search_pb2.MonitorOptions(sample_rate=RATE)))
    requests.put(search_pb2.MonitorRequest(data=pcm(cut(programme(), 0, 7 + 5))))
    with grpc.insecure_channel(server.address) as channel:
        call = search_pb2_grpc.SearchStub(channel).Monitor(iter(requests.get, None), timeout=120)
        early = next(call)  # nothing more has been sent, and the call is still open
        assert (name_of(early), early.final) == ("0/guitar", False)
        requests.put(search_pb2.MonitorRequest(data=pcm(cut(programme(), 12, 99))))
        requests.put(None)
        check_programme([found for found in call if found.final])


def test_memory_does_not_grow_with_the_stream(collection):
    held = []

    def blocks():
        for _ in range(4):
            yield from np.array_split(programme(), 40)
            held.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    try:
        assert sum(1 for _ in collection.monitor(blocks(), sample_rate=RATE)) == 8
    finally:
        tracemalloc.stop()
    assert held[-1] < 1.1 * held[1]  # by then, the minute of history is full


def test_commits_during_a_stream_count_from_then_on(own_db, music, tmp_path):
    collection = Collection(own_db)

    def blocks():
        yield cut(played(0), 18, 10)
        collection.remove(music / "0" / "guitar.flac")
        index(write(tmp_path / "new" / "one.flac", unknown_music(10, 9)), own_db)
        yield unknown_music(10, 9)

    assert [name_of(f) for f in collection.monitor(blocks(), sample_rate=RATE)] == ["0/guitar", "new/one"]


def test_a_stream_that_breaks_keeps_what_was_playing(collection, client):
    for asked in collection, client:
        detections = asked.monitor([cut(played(0), 18, 10), np.full(99, np.nan)], sample_rate=RATE)
        assert name_of(next(detections)) == "0/guitar"
        with pytest.raises(InputError, match="NaN"):
            next(detections)


@pytest.mark.parametrize("stream", [b"", iter([b"text" * 999]), iter([]), 7, "missing.wav"])
def test_what_is_not_audio_is_an_error(stream, collection):
    with pytest.raises(InputError):
        list(collection.monitor(stream))


def test_exports_hold_the_timeline_and_no_formula(tmp_path):
    path = write(tmp_path / "a.flac", cut(played(0), 18, 20), title="=1+1\tx")
    index(path, tmp_path / "earmark.db", only="identify")
    write(tmp_path / "radio.wav", programme())
    (line,) = lines("monitor", "radio.wav", "--csv", "a.csv", "--labels", "a.txt", cwd=tmp_path)
    (row,) = csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text()))
    assert (row["title"], float(row["query_end"])) == ("'=1+1\tx", line["query_end"])
    start, end, _ = (tmp_path / "a.txt").read_text().split("\t")
    assert (float(start), float(end)) == (line["query_start"], line["query_end"])
    assert "overwritten" in run("monitor", "radio.wav", "--csv", "radio.wav", cwd=tmp_path, status=1).stderr


def test_a_container_on_standard_input(db, tmp_path):
    content = encode(tmp_path / "radio.mp3", programme(), "libmp3lame").read_bytes()
    found = lines("monitor", "-", "--db", db, input=content)
    assert [line["query_start"] for line in found] == pytest.approx([7, 31], abs=1)


def test_live_input_is_reported_as_it_comes_and_closed_on_a_signal(db):
    command = [*COMMAND, "monitor", "-", "--rate", str(RATE), "--db", db, "--json", "--updates"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as live:
        live.stdin.write(pcm(cut(programme(), 0, 14)))
        live.stdin.flush()
        assert not json.loads(live.stdout.readline())["final"]
        live.send_signal(signal.SIGINT)
        assert json.loads(live.stdout.readlines()[-1])["final"]
        assert live.wait(30) == 0
