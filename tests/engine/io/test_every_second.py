"""An input is read whole, on its own clock, or the user is told which part was not."""

import errno
import io
import struct

import numpy as np
import pytest
import soundfile
from containers import READ_RATE, SECONDS, encoded, read
from pytest import approx

from earmark import InputError
from earmark.io.audio import read_mono
from earmark.io.decoding.checksums import crc32_msb_first
from earmark.io.probe import plain_seconds
from earmark.io.source import Source

CONTAINERS = {
    "wav": ("wav", "pcm_s16le", {}),
    "rf64": ("wav", "pcm_s16le", {"rf64": "always"}),
    "w64": ("w64", "pcm_s16le", {}),
    "aiff": ("aiff", "pcm_s16be", {}),
    "caf": ("caf", "pcm_s16be", {}),
    "au": ("au", "pcm_s16be", {}),
    "mp2 in wav": ("wav", "mp2", {}),
    "flac": ("flac", "flac", {}),
    "wavpack": ("wv", "wavpack", {}),
    "mp3": ("mp3", "libmp3lame", {}),
    "vorbis": ("ogg", "vorbis", {}),
    "opus": ("ogg", "libopus", {}),
    "flac in ogg": ("ogg", "flac", {}),
    "matroska": ("matroska", "aac", {"cluster_time_limit": "1000"}),
    "mp4": ("mp4", "aac", {"moov_size": "20000"}),
    "fragmented mp4": (
        "mp4",
        "aac",
        {"movflags": "empty_moov+default_base_moof", "frag_duration": "1000000"},
    ),
    "flv": ("flv", "aac", {}),
    "avi": ("avi", "libmp3lame", {}),
    "wma": ("asf", "wmav2", {}),
    "transport stream": ("mpegts", "mp2", {}),
    "programme stream": ("mpeg", "mp2", {}),
    "adts": ("adts", "aac", {}),
    "ac3": ("ac3", "ac3", {}),
}
UNCOMPRESSED = {"wav", "rf64", "w64", "aiff", "caf", "au"}
WITHOUT_LENGTH_OR_END = {"transport stream", "programme stream", "adts", "ac3"}
WITHOUT_LENGTH = WITHOUT_LENGTH_OR_END | {"vorbis", "opus", "flac in ogg", "fragmented mp4"}
WITHOUT_TIMES = {"adts", "ac3"}
# Bytes are read as a file is, except in the formats that libsndfile reads, which it does only from a disk.
WAYS = ["file", "pipe"]
READ_BY_SNDFILE = ["wav", "rf64", "w64", "aiff", "flac"]
HARMS = ["cut", "zero", "splice"]
ID3_TAG = b"ID3\3\0\0\0\0\0\x20TIT2\0\0\0\x02\0\0\0A".ljust(42, b"\0")


def whole(name):
    muxer, codec, options = CONTAINERS[name]
    return encoded(muxer, codec, **options)


def in_every_way(names):
    return [(name, way) for name in names for way in WAYS + ["bytes"] * (name in READ_BY_SNDFILE)]


def harmed_inputs():
    """Each container with each harm. The ways take turns, and the place and the size are drawn."""
    rng = np.random.default_rng(0)
    for number, name in enumerate(CONTAINERS):
        for turn, harm in enumerate(HARMS, number):
            place, share = rng.uniform(0.2, 0.7), np.exp(rng.uniform(np.log(0.001), np.log(0.15)))
            way = [*WAYS, "bytes"][turn % 3]
            yield pytest.param(name, harm, float(place), float(share), way, id=f"{name}-{harm}-{way}")


@pytest.mark.parametrize(("name", "way"), in_every_way(CONTAINERS))
def test_an_intact_input_is_read_whole_and_so_are_two_that_were_joined(name, way, tmp_path):
    for copies in 1, 2:
        reading = read(whole(name) * copies, way, tmp_path)
        assert reading.seconds == approx(copies * SECONDS, abs=0.2)
        assert reading.time_heard_at(copies * SECONDS - 1) == approx(SECONDS - 1, abs=0.2)
        assert not reading.warnings


@pytest.mark.parametrize(("name", "harm", "place", "share", "way"), list(harmed_inputs()))
def test_the_seconds_read_and_reported_missing_make_up_the_whole(name, harm, place, share, way, tmp_path):
    content = whole(name)
    start, end = (round(part * len(content)) // 4 * 4 for part in (place, place + share))
    rest = {"cut": b"", "zero": bytes(end - start) + content[end:], "splice": content[end:]}[harm]
    reading = read(content[:start] + rest, way, tmp_path)
    # Zeroed samples are silence like any other.
    sound = reading.seconds - (0 if name in UNCOMPRESSED else reading.seconds_of_silence)
    assert reading.time_heard_at(1) == approx(1, abs=0.1)
    if harm == "cut" and name in WITHOUT_LENGTH:
        assert sound == approx(place * SECONDS, abs=1.5)
        assert name in WITHOUT_LENGTH_OR_END or "cut off" in reading.warnings
    elif harm == "splice" and name in WITHOUT_TIMES:
        assert sound == approx((1 - share) * SECONDS, abs=0.6)
    elif (harm, name) == ("splice", "mp4"):  # its index then points at the wrong bytes, and some decode
        assert sound + reading.seconds_reported_missing == approx(SECONDS, abs=1.5)
    else:
        assert sound + reading.seconds_reported_missing == approx(SECONDS, abs=0.4), reading.warnings


@pytest.mark.parametrize("name", sorted(set(CONTAINERS) - UNCOMPRESSED))
def test_what_follows_damage_keeps_its_time(name, tmp_path):
    content = bytearray(whole(name))
    start, size = len(content) * 2 // 5, len(content) // 10
    content[start : start + size] = bytes(size)
    reading = read(bytes(content), "file", tmp_path)
    assert "is damaged or has a dropout from" in reading.warnings
    assert reading.time_heard_at(SECONDS - 1) == approx(SECONDS - 1, abs=0.15)


def test_damage_does_not_silence_the_aac_that_follows(tmp_path):
    content = whole("fragmented mp4")
    for number in range(12):
        start = 100_000 + 1004 * number
        reading = read(content[:start] + content[start + 21_500 :], "bytes", tmp_path)
        assert reading.time_heard_at(15) == approx(15, abs=0.1)


@pytest.mark.parametrize("name", sorted(WITHOUT_TIMES))
def test_a_splice_in_bare_frames_is_of_unknown_length(name, tmp_path):
    content = whole(name)
    assert "unknown length" in read(content[:100_001] + content[150_100:], "file", tmp_path).warnings


def with_repeated_headers(link):
    """As some tag editors leave a Vorbis file. FFmpeg refuses it."""
    first, second, *sound = (bytearray(b"OggS" + page) for page in link.split(b"OggS")[1:])
    pages = [first, second, first.copy(), second.copy(), *sound]
    pages[2][5] = 0  # it no longer begins the stream
    for number, page in enumerate(pages):
        page[18:26] = struct.pack("<II", number, 0)
        page[22:26] = struct.pack("<I", crc32_msb_first(bytes(page), 0))
    return b"".join(pages)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("odd_links", [(0,), (1,), (0, 1)])
def test_a_link_that_ffmpeg_refuses_is_read_by_libsndfile(odd_links, way, tmp_path):
    links = [encoded("ogg", "vorbis", ((0, seconds),), rate=44_100) for seconds in (5, 6)]
    links = [
        with_repeated_headers(link) if number in odd_links else link for number, link in enumerate(links)
    ]
    reading = read(b"".join(links), way, tmp_path)
    assert (reading.seconds, reading.warnings) == (approx(11, abs=0.1), "")
    assert [reading.time_heard_at(time) for time in (2, 8)] == approx([2, 3], abs=0.1)


@pytest.mark.parametrize("way", WAYS)
def test_a_chain_is_followed_through_codecs_rates_and_channels(way, tmp_path):
    links = [
        encoded("ogg", "vorbis", ((0, 5),), rate=44_100),
        encoded("ogg", "libopus", ((0, 6),), layout="mono"),
        encoded("ogg", "flac", ((0, 7),), rate=16_000),
    ]
    reading = read(b"".join(links), way, tmp_path)
    assert (reading.seconds, reading.warnings) == (approx(18, abs=0.1), "")
    assert [reading.time_heard_at(time) for time in (2, 8, 15)] == approx([2, 3, 4], abs=0.1)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "change", [{}, {"mpegts_start_pid": "999"}, {"mpegts_pmt_start_pid": "77", "mpegts_service_id": "5"}]
)
@pytest.mark.parametrize("codec", ["aac", "ac3"])
def test_a_transport_stream_is_followed_when_it_changes(codec, change, way, tmp_path):
    content = encoded("mpegts", "mp2", ((0, 10),)) + encoded("mpegts", codec, ((10, 20),), **change)
    reading = read(content, way, tmp_path)
    assert (reading.seconds, reading.warnings) == (approx(20, abs=0.15), "")
    assert reading.time_heard_at(18) == approx(18, abs=0.15)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("muxer", ["mpegts", "matroska", "flv"])
def test_a_dropout_is_filled_with_silence(muxer, way, tmp_path):
    reading = read(encoded(muxer, "aac", ((0, 6), (13, 20))), way, tmp_path)
    assert reading.seconds_reported_missing == approx(7, abs=0.4)
    assert reading.time_heard_at(18) == approx(18, abs=0.15)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("first_clock", "second_clock", "warning"),
    [(95_435, 95_435, ""), (5000, 0, ""), (0, 7200, "has a clock that jumps ahead by 7200 s at 10.0 s")],
    ids=["wraps", "is set back", "jumps by hours"],
)
def test_a_new_clock_is_no_gap(first_clock, second_clock, warning, way, tmp_path):
    first = encoded("mpegts", "mp2", ((0, 10),), clock=first_clock)
    reading = read(first + encoded("mpegts", "mp2", ((10, 20),), clock=second_clock), way, tmp_path)
    assert reading.seconds == approx(20, abs=0.15)
    assert warning in reading.warnings if warning else not reading.warnings


def test_a_small_file_cannot_cost_hours_of_silence(tmp_path):
    spans = tuple((start, start + 1.5) for start in range(0, 8000, 800))
    reading = read(encoded("matroska", "aac", spans), "file", tmp_path)
    assert (reading.seconds < 1100, "jumps ahead" in reading.warnings) == (True, True)


@pytest.mark.parametrize("muxer", ["matroska", "mp4", "mpegts"])
def test_sound_that_starts_late_and_ends_early_is_no_damage(muxer, tmp_path):
    reading = read(encoded(muxer, "aac", ((3, 12),), picture=SECONDS), "file", tmp_path)
    assert (reading.time_heard_at(10), reading.warnings) == (approx(10, abs=0.1), "")
    assert plain_seconds(tmp_path / "input") is None


@pytest.mark.parametrize(("name", "way"), in_every_way(["wav", "aiff", "flac", "vorbis", "mp3", "adts"]))
def test_id3_tags_around_files_are_passed_over(name, way, tmp_path):
    reading = read((ID3_TAG + whole(name)) * 2, way, tmp_path)
    assert (reading.seconds, reading.warnings) == (approx(2 * SECONDS, abs=0.2), "")


@pytest.mark.parametrize("way", [*WAYS, "bytes"])
@pytest.mark.parametrize("carrier", ["WAV", "FLAC"])
def test_a_surround_bitstream_stored_as_samples_is_decoded(carrier, way, tmp_path):
    words = np.frombuffer(bytes(4 * 48_000) + encoded("spdif", "ac3"), "<i2").reshape(-1, 2)
    soundfile.write(file := io.BytesIO(), words, 48_000, "PCM_16", format=carrier)
    reading = read(file.getvalue(), way, tmp_path)
    assert (reading.time_heard_at(11), reading.warnings) == (approx(10, abs=0.1), "")


def test_eight_channels_are_read(tmp_path):
    reading = read(encoded("mp4", "aac", ((0, 3),), layout="7.1"), "file", tmp_path)
    assert reading.time_heard_at(2) == approx(2, abs=0.1)


@pytest.mark.parametrize("name", ["wav", "flac", "mp3", "vorbis", "mp4", "transport stream"])
@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.EIO, "Input/output error"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_read_that_fails_is_not_taken_for_the_end(name, failure, raised):
    content = whole(name)

    class FailingDisk(io.BytesIO):
        def read(self, size=-1):
            if self.tell() <= len(content) // 2 < self.tell() + size:
                raise type(failure)(*failure.args)
            return super().read(size)

    with pytest.raises(raised):
        list(read_mono(Source(FailingDisk(content)), READ_RATE))
