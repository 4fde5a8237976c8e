"""Tags as old and careless programs wrote them."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import encode, tone, write

from earmark.io.tags import read_tags

NIGHT = "夜の歌"


def chunk(name, content, order="<", padded=True):
    return name + struct.pack(f"{order}I", len(content)) + content + bytes(padded and len(content) % 2)


def wav(*chunks):
    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 8000, 1, 8))
    return chunk(b"RIFF", b"WAVE" + form + chunk(b"data", bytes(801)) + b"".join(chunks))


def aiff(*chunks):
    return chunk(b"FORM", b"AIFF" + b"".join(chunk(*parts, order=">") for parts in chunks), ">")


def info(title, artist=b"", padded=True):
    fields = chunk(b"INAM", title + b"\0", padded=padded) + chunk(b"IART", artist + b"\0", padded=padded)
    return chunk(b"LIST", b"INFO" + fields)


def id3(title):
    """Text is written as UTF-16, and bytes under the name of Latin-1."""
    text = b"\1" + title.encode("utf-16") if isinstance(title, str) else b"\0" + title
    frame = b"TIT2" + struct.pack(">I", len(text)) + b"\0\0" + text
    return b"ID3\3\0\0\0\0\0" + bytes([len(frame)]) + frame


def id3v1(title):
    return b"TAG" + title[:30].ljust(125, b"\0")


@pytest.fixture
def tags_of(tmp_path):
    def read(content):
        (tmp_path / "file").write_bytes(content)
        return read_tags(tmp_path / "file")

    return read


@pytest.fixture(scope="module")
def mp3(tmp_path_factory):
    content = encode(tmp_path_factory.mktemp("tags") / "a.mp3", tone(440, 0.2), "libmp3lame").read_bytes()
    return content[content.index(b"\xff\xfb") :]


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Forêt noire", "latin-1"),
        ("Café", "latin-1"),
        ("CAFÉ®", "latin-1"),
        ("Spaß…", "cp1252"),
        ("L\u2019œuvre à 5 €", "cp1252"),
        ("Forêt noire", "utf-8"),
        ("Forêt noire", "utf-8-sig"),
        (NIGHT, "utf-8"),
    ],
)
def test_text_of_no_stated_encoding(title, encoding, tags_of, mp3):
    text = title.encode(encoding)
    for content in wav(info(text)), aiff((b"NAME", text)), mp3 + id3v1(text), id3(text) + mp3:
        assert tags_of(content) == {"title": title}


def test_each_field_has_its_own_encoding(tags_of):
    assert tags_of(wav(info(NIGHT.encode(), b"Bj\xf6rk"))) == {"title": NIGHT, "artist": "Björk"}


@pytest.mark.parametrize(("name", "codec"), [("a.flac", "flac"), ("a.mp3", "libmp3lame"), ("a.mka", "aac")])
def test_latin_1_in_a_tag_that_calls_itself_utf_8(name, codec, tags_of, tmp_path):
    content = encode(
        tmp_path / name, tone(440, 0.2), codec, title="Xt le (Forxt) dx", artist=NIGHT
    ).read_bytes()
    content = content.replace(b"Xt le (Forxt) dx", "Ét le (Forêt) dé".encode("latin-1"))
    assert tags_of(content) == {"title": "Ét le (Forêt) dé", "artist": NIGHT}


def test_a_stated_code_page_and_a_byte_order_mark(tags_of):
    code_page = chunk(b"CSET", struct.pack("<4H", 1251, 0, 0, 0))
    assert tags_of(wav(info("Ночь".encode("cp1251")), code_page)) == {"title": "Ночь"}
    assert tags_of(wav(info("Night".encode("utf-16")))) == {"title": "Night"}


def test_an_id3v1_field_ends_at_a_zero_or_within_a_character(tags_of, mp3):
    assert tags_of(mp3 + id3v1(b"Night\0old title")) == {"title": "Night"}
    assert tags_of(mp3 + id3v1(f"1{NIGHT * 4}".encode())) == {"title": f"1{NIGHT * 3}"}


@pytest.mark.parametrize(
    ("in_id3", "elsewhere", "title"),
    [
        (NIGHT, "???", NIGHT),
        ("Dvořák", "Dvo?ák", "Dvořák"),
        ("???", NIGHT, NIGHT),
        ("?? 2", "Night", "Night"),
        ("Dvo?ák", "Dvořák", "Dvořák"),
        ("Why?", "Track 1", "Why?"),
        ("?", "", "?"),
        (" ", "Night", "Night"),
    ],
)
def test_id3v2_counts_unless_it_has_lost_characters(in_id3, elsewhere, title, tags_of, mp3):
    tag, text = id3(in_id3), elsewhere.encode()
    for content in (
        wav(info(text), chunk(b"id3 ", tag)),
        wav(chunk(b"ID3 ", tag), info(text)),
        tag + wav(info(text)),
        aiff((b"NAME", text), (b"ID3 ", tag)),
        tag + mp3 + id3v1(text),
    ):
        assert tags_of(content) == {"title": title}


def test_tags_complete_each_other_wherever_they_stand(tags_of):
    for content in (
        id3(NIGHT) + bytes(100) + wav(info(b"", b"Ann")),
        wav(info(b"", b"Ann")) + id3v1(NIGHT.encode()),
        wav(info(b"", b"Ann")) + id3(NIGHT),
        wav(info(NIGHT.encode() + b" ", b"Ann", padded=False)),
        wav(chunk(b"id3 ", id3("x")[:21]), info(NIGHT.encode(), b"Ann")),
    ):
        assert tags_of(content) == {"title": NIGHT, "artist": "Ann"}


def test_tags_behind_the_samples_of_rf64(tags_of, tmp_path):
    content = write(tmp_path / "a.rf64", tone(440, 0.1)).read_bytes()
    assert tags_of(content + info(b"For\xeat")) == {"title": "Forêt"}


@given(st.integers(0, 950), st.integers(0, 8), st.binary(max_size=8))
def test_damaged_tags_are_text_or_left_out(tags_of, place, removed, inserted):
    content = id3(NIGHT) + wav(info(b"For\xeat", b"Ann"), chunk(b"id3 ", id3(NIGHT)))
    for text in tags_of(content[:place] + inserted + content[place + removed :]).values():
        assert text.encode() and "\0" not in text
