"""A broadcast monitor's day with the real command, here and through a server."""

import csv
import json
import subprocess
from datetime import UTC, datetime
from html.parser import HTMLParser

import numpy as np
import pytest
from command import COMMAND, lines
from sound import RATE, cut, noise, played, write
from typer.testing import CliRunner

import earmark_indexer
from earmark import Collection
from earmark_api import Client, ServerError
from earmark_cli.app import app
from earmark_server import Limits, Server

ON_AIR = np.concatenate([noise(6), cut(played(0), 18, 20), noise(8)])
HOSTILE = '=1+1<script>alert("x")</script>\x1b[31m'


def said(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def test_a_folder_with_a_bad_file_is_stored_and_reported(own_db, music, tmp_path):
    write(tmp_path / "log" / "2026-03-29_01-59-35.wav", cut(ON_AIR, 0, 25))
    write(tmp_path / "log" / "2026-03-29_03-00-00.wav", cut(ON_AIR, 25, 9))
    (tmp_path / "log" / "2026-03-29_01-00-00.mp3").write_text("not audio")
    Collection(own_db).update(music / "0" / "guitar.flac", {"title": HOSTILE, "isrc": "DE1", "plays": "9"})
    options = "--station", HOSTILE, "--timezone", "Europe/Berlin", "--store", "--db", own_db
    failure, found = lines("monitor", "log", *options, cwd=tmp_path, status=1)
    assert (failure["query"], list(failure)) == ("log/2026-03-29_01-00-00.mp3", ["query", "error"])
    assert (found["query"], found["station"]) == ("log/2026-03-29_01-59-35.wav", HOSTILE)
    assert found["aired_at"].startswith("2026-03-29T01:59:4") and found["aired_at"].endswith("+01:00")
    assert (found["seconds"], len(found["pieces"])) == (pytest.approx(20, abs=0.7), 1)

    table = said("airplay", "--db", own_db, "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert "\x1b" not in table
    with (tmp_path / "a.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["title"], row["isrc"], row["plays"], row["extra.plays"]) == (f"'{HOSTILE}", "DE1", "1", "9")
    tags, page = [], HTMLParser()
    page.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    page.feed((tmp_path / "a.html").read_text())
    assert not {"script", "link", "img"} & {tag for tag, _ in tags}
    targets = {f"#{attributes.get('id')}" for _, attributes in tags}
    blocks = [attributes["href"] for tag, attributes in tags if tag == "a"]
    assert blocks and set(blocks) <= targets
    stretches = map(json.loads, said("airplay", "--db", own_db, "--unmatched", "--json").splitlines())
    assert [stretch["started_at"][-6:] for stretch in stretches] == ["+01:00", "+02:00"]


def test_alternatives_are_shown_exported_and_stored(own_db, music, tmp_path):
    copy = Collection(own_db).add(music / "0" / "guitar.flac")
    radio = write(tmp_path / "20260101T0000Z.wav", ON_AIR)
    *_, last_row = said("monitor", radio, "--store", "--csv", tmp_path / "a.csv", "--db", own_db).splitlines()
    assert "also in" in last_row and copy.path in last_row
    said("airplay", "--log", "--csv", tmp_path / "b.csv", "--db", own_db)
    for name in "a.csv", "b.csv":
        (row,) = csv.DictReader((tmp_path / name).read_text().splitlines())
        assert row["alternatives"] == copy.path


def test_a_kill_loses_nothing_that_was_printed(own_db):
    command = [*COMMAND, "monitor", "-", "--rate", str(RATE), "--store", "--json", "--db", own_db]
    before = datetime.now(UTC)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as live:
        audio = np.concatenate([ON_AIR, cut(played(1), 10, 8)])
        live.stdin.write((audio.clip(-1, 1) * 32767).astype("<i2").tobytes())
        live.stdin.flush()
        printed = json.loads(live.stdout.readline())
        live.kill()
    assert datetime.fromisoformat(printed["aired_at"]) > before
    collection = Collection(own_db)
    report = collection.airplay()
    assert (report.airings[0].id, report.airings[0].aired_at) == (printed["id"], printed["aired_at"])
    collection.compact()
    assert collection.airplay() == report


def test_files_follow_one_another_and_a_server_stores_them(own_db, tmp_path):
    write(tmp_path / "log" / "part9.wav", cut(ON_AIR, 0, 7.5))
    write(tmp_path / "log" / "part10.wav", cut(ON_AIR, 7.5, 30))
    options = {"station": "One", "started": "2026-01-01T00:00-05:00", "store": True, "jobs": 1}
    with (
        Server(own_db, port=0, allow_write=True, limits=Limits(workers=1)) as server,
        Client(server.address) as client,
    ):
        (found,) = earmark_indexer.monitor(tmp_path / "log", client, **options)
        report = client.airplay(period="month", since="2026-01", where={"artist": "guitar"})
        assert report == Collection(own_db).airplay(period="month")
        assert client.forget_airplay(station="one") == 1
    (airing,) = report.airings
    assert (found.query_start, found.seconds) == pytest.approx((6, 20), abs=0.7)
    assert (airing.aired_at, airing.query) == (found.aired_at, str(tmp_path / "log" / "part9.wav"))


def test_a_server_that_is_read_only_or_too_old_is_refused(client, monkeypatch):
    with pytest.raises(ServerError, match="--allow-write"):
        list(client.monitor(ON_AIR, sample_rate=RATE, started="2026-01-01", store=True))
    with pytest.raises(ServerError, match="--allow-write"):
        client.forget_airplay(station="One")
    monkeypatch.setattr("earmark_server.services.catalog.NEWER_FIELDS", ("track",))
    for option in {"station": "One"}, {"started": "2026-01-01"}, {"started": "now", "store": True}:
        with pytest.raises(ServerError, match="too old"):
            client.monitor(ON_AIR, sample_rate=RATE, **option)
    with pytest.raises(ServerError, match="too old"):
        client.airplay()
