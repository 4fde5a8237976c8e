"""The web page's routes, on a real server. The page itself is tested in tests/browser."""

import io
import json
import logging
import re
import shutil
import socket
import ssl
import time
from dataclasses import asdict
from pathlib import Path

import httpx
import numpy as np
import pytest
import soundfile
import trustme
from sound import RATE, cut, encode, played, sung, write

import earmark
from earmark import Collection
from earmark_api import Client, ServerError
from earmark_indexer import index
from earmark_server import Limits, Server

TOKEN = "a-token-of-sixteen-characters"


def as_json(result):
    return json.loads(json.dumps(asdict(result)))


@pytest.fixture(scope="module")
def odd(db, tmp_path_factory):
    """The shared recordings, and some that are named or encoded awkwardly."""
    folder = tmp_path_factory.mktemp("odd")
    copy = shutil.copytree(db, folder / "db")
    stereo = np.stack([cut(played(5), 0, 6), np.zeros(6 * RATE)], axis=1)
    files = [
        write(folder / "stereo.aiff", stereo),
        encode(folder / "named.wav", cut(played(6), 0, 6), "pcm_s16le"),
        encode(folder / "lossy.mp3", cut(played(7), 0, 6), "libmp3lame"),
        write(folder / "gone.flac", cut(played(8), 0, 12)),
    ]
    index(files, copy, jobs=1)
    with Collection(copy) as collection:
        for file, work in zip(files, ("Étude", "étude", "100%_'x", "Zed"), strict=True):
            collection.update(file, {"id": f"../{file.stem}?&", "work": work})
    files[-1].unlink()
    return copy


@pytest.fixture(scope="module")
def site(odd):
    limits = Limits(workers=1, upload_bytes=2 << 20, top=50, stall_seconds=1)
    with Server(odd, port=0, web_port=0, web_names=["music.example"], limits=limits) as server:
        yield server


@pytest.fixture(scope="module")
def http(site):
    with httpx.Client(base_url=site.web_url, timeout=120, trust_env=False) as client:
        yield client


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clip") / "clip.wav", cut(played(1), 12, 20)).read_bytes()


def test_a_route_takes_the_method_of_a_match(http, odd, tmp_path):
    hummed = write(tmp_path / "hummed.wav", sung([0], [1])[0]).read_bytes()
    answer = http.post("api/match", params={"method": "melody"}, content=hummed).json()
    assert answer["matches"] == as_json(Collection(odd).match(hummed, method="melody"))["matches"] != []
    assert http.post("api/match", params={"method": "lyrics"}, content=hummed).status_code == 400


@pytest.mark.parametrize("question", ["identify", "match", "versions"])
def test_searches_answer_as_the_library_does(http, odd, clip, question):
    answer = http.post(f"api/{question}", params={"top": 3}, content=clip).json()
    assert answer["matches"] == as_json(getattr(Collection(odd), question)(clip, top=3))["matches"] != []
    assert {item["id"] for item in answer["recordings"]} == {item["id"] for item in answer["matches"]}


def test_a_stored_passage_finds_itself_only_if_asked(http, collection):
    stored = {"id": collection.recordings()[0].id, "start": 10, "duration": 8}
    assert http.post("api/identify", params=stored).json()["matches"] == []
    (found,) = http.post("api/identify", params=stored | {"itself": True}).json()["matches"]
    assert (found["id"], found["start"]) == (stored["id"], pytest.approx(10, abs=0.5))


def test_analyses_answer_as_the_library_does(http, collection):
    one, other = collection.recordings()[:2]
    assert http.get("api/tempo", params={"id": one.id}).json() == as_json(earmark.tempo(one.path))
    found = http.get("api/align", params={"a": one.id, "b": other.id}).json()
    assert found == as_json(earmark.align(one.path, other.path))
    outline = http.get("api/waveform", params={"id": one.id}).json()
    assert (outline["step"] * len(outline["levels"]), max(outline["levels"])) == (
        pytest.approx(one.duration, abs=0.02),
        255,
    )


def test_a_caller_can_insist_and_a_shared_work_does(http, site, odd):
    first, same_work, other_work = (
        Collection(odd).recording(f"../{name}?&") for name in ("stereo", "named", "lossy")
    )
    assert earmark.align(first.path, same_work.path).status == "different"
    with Client(site.address) as client:
        for other, insist, status in [
            (other_work, False, "different"),
            (other_work, True, "partial"),
            (same_work, False, "partial"),
        ]:
            reply = http.get("api/align", params={"a": first.id, "b": other.id, "insist": insist}).json()
            assert (reply["status"], client.align(first, other, insist=insist).status) == (status, status)


def test_the_library_is_paged_and_filtered(http, odd):
    seen, after = [], ""
    while after is not None:
        page = http.get("api/recordings", params={"limit": 5, "after": after}).json()
        seen, after = seen + [recording["id"] for recording in page["recordings"]], page["next"]
    assert seen == [recording.id for recording in Collection(odd).recordings()]
    for text, count in ("ETUDE", 2), ("etude aiff", 1), ("%_'", 1), ("PIANO", 4), ("' OR 1=1 --", 0):
        assert len(http.get("api/recordings", params={"text": text}).json()["recordings"]) == count
    first = http.get("api/works", params={"limit": 2}).json()
    rest = http.get("api/works", params={"after": first["next"]}).json()
    works = [(work["name"], work["recordings"]) for work in first["works"] + rest["works"]]
    assert works == [("100%_'x", 1), ("Zed", 1), ("Étude", 2)]


def test_audio_is_served_in_ranges_and_by_id_only(http, collection):
    recording = collection.recordings()[0]
    content = Path(recording.path).read_bytes()
    part = http.get("api/audio", params={"id": recording.id}, headers={"Range": "bytes=100-199"})
    assert (part.status_code, part.headers["content-type"], part.content) == (
        206,
        "audio/flac",
        content[100:200],
    )
    beyond = {"Range": f"bytes={len(content)}-"}
    assert http.get("api/audio", params={"id": recording.id}, headers=beyond).status_code == 416
    assert http.get("api/audio", params={"id": recording.path}).status_code == 404
    assert http.get("%2e%2e/site.py").status_code == 404


def test_what_browsers_cannot_play_is_converted(http):
    samples, rate = soundfile.read(io.BytesIO(http.get("api/audio", params={"id": "../stereo?&"}).content))
    assert (len(samples) / rate, np.abs(samples[:, 1]).max()) == (
        pytest.approx(6),
        pytest.approx(0, abs=1e-3),
    )
    assert samples[:, 0].std() == pytest.approx(cut(played(5), 0, 6).std(), rel=0.02)
    kinds = [
        http.get("api/audio", params={"id": f"../{name}?&", "need": need}).headers["content-type"]
        for name, need in (
            ("lossy", "playable"),
            ("lossy", "exact"),
            ("named", "exact"),
            ("named", "converted"),
        )
    ]
    assert kinds == ["audio/mpeg", "audio/flac", "audio/wav", "audio/flac"]


def test_a_missing_file_is_named_and_can_still_be_searched_with(http):
    gone = {"id": "../gone?&"}
    assert http.get("api/recording", params=gone).json()["available"] is False
    for route in "audio", "chords":
        assert "gone.flac: the file is missing" in http.get(f"api/{route}", params=gone).json()["error"]
    assert http.post("api/match", params=gone | {"itself": True}).json()["matches"]


@pytest.mark.parametrize(
    ("parameters", "body", "status", "cause"),
    [
        ({"name": "notes.txt"}, b"no audio", 400, "notes.txt: not an audio file"),
        ({"top": "many"}, b"", 400, "top: "),
        ({"top": 51}, b"", 400, "top may be up to 50"),
        ({"start": "nan"}, b"x", 400, "start must be"),
        ({"id": "unknown"}, b"", 404, "no recording has this id"),
        ({"id": "unknown"}, b"x", 400, "not both"),
        ({}, bytes(3 << 20), 429, "takes uploads of up to"),
        ({}, [bytes(1 << 20)] * 3, 429, "takes uploads of up to"),
    ],
    ids=range(8),
)
def test_a_bad_request_gets_one_line(http, parameters, body, status, cause):
    reply = http.post("api/identify", params=parameters, content=body)
    assert (reply.status_code, cause in reply.json()["error"]) == (status, True)


def test_a_stalled_upload_is_ended(site):
    with socket.create_connection(("127.0.0.1", site.web_port), timeout=60) as connection:
        connection.sendall(b"POST /api/identify HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nRIFF")
        assert connection.recv(12) == b"HTTP/1.1 408"


def test_work_stops_when_the_client_goes(site, collection, caplog):
    caplog.set_level(logging.INFO, "earmark.server")
    ids = "&".join(f"id={recording.id}" for recording in collection.recordings() * 10)
    with socket.create_connection(("127.0.0.1", site.web_port)) as connection:
        connection.sendall(f"GET /api/compare?{ids} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    for _ in range(600):
        if not (ended := [json.loads(line) for line in caplog.messages if "web.compare" in line]):
            time.sleep(0.1)
    assert [line["code"] for line in ended] == ["CANCELLED"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "127.0.0.1.elsewhere.example"}, 403),
        ({"Host": "[::1"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "Music.example", "Origin": "https://music.example", "Sec-Fetch-Site": "same-origin"}, 200),
    ],
)
def test_other_sites_cannot_use_the_routes(http, headers, status):
    reply = http.get("api/info", headers=headers)
    assert (reply.status_code, "access-control-allow-origin" in reply.headers) == (status, False)


def test_the_routes_are_described_and_the_page_names_no_other_site(http):
    described = http.get("openapi.json").json()
    assert {"/api/identify", "/api/audio", "/api/compare_stanzas", "/api/works"} <= set(described["paths"])
    reply = described["paths"]["/api/match"]["post"]["responses"]["200"]["content"]["application/json"][
        "schema"
    ]
    assert "matches" in described["components"]["schemas"][reply["$ref"].split("/")[-1]]["properties"]
    page = http.get("")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert {http.get(link).status_code for link in re.findall(r'(?:href|src)="([^"#]+)"', page.text)} == {200}


def test_tokens_and_tls_hold_for_the_page_too(db, tmp_path):
    (tokens := tmp_path / "tokens").write_text(f"read {TOKEN}\n")
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "pem")
    authority.configure_trust(trust)
    options = {"tokens": tokens, "tls_cert": pem, "tls_key": pem, "limits": Limits(workers=1)}
    with (
        Server(db, port=0, web_port=0, **options) as server,
        httpx.Client(base_url=server.web_url, verify=trust, trust_env=False) as http,
    ):
        assert [http.get(path).status_code for path in ("", "api/info", "api/audio?id=x")] == [200, 401, 401]
        assert http.post("api/session", headers={"Authorization": "Bearer wrong"}).status_code == 401
        cookie = http.post("api/session", headers={"Authorization": f"Bearer {TOKEN}"}).headers["set-cookie"]
        assert (
            TOKEN in cookie,
            all(word in cookie for word in ("HttpOnly", "SameSite=strict", "Secure")),
        ) == (False, True)
        assert http.get("api/info").json()["recordings"] == 12


def test_a_busy_port_is_an_error(site, db):
    with pytest.raises(ServerError, match="cannot listen"):
        Server(db, port=0, web_port=site.web_port)
