"""The earmark command: its output, its exit status and its errors."""

import json
import os
import signal
import subprocess

import pytest
from command import COMMAND, lines, run
from sound import cut, played, write

FIELDS = {
    "identify": "id path score start end query_start query_end tempo_ratio pitch_cents",
    "match": "id path score start end tempo_ratio transposition occurrences",
    "versions": "id path score transposition",
}


@pytest.mark.parametrize("question", FIELDS)
def test_one_line_for_each_input_embedded_and_over_grpc(question, db, server, tmp_path):
    write(tmp_path / "a clip.wav", cut(played(0), 20, 12))
    queries = ["./a clip.wav", "missing.wav", "a clip.wav"]
    answers = lines(question, *queries, "--top", 2, "--db", db, status=1, cwd=tmp_path)
    assert [answer["query"] for answer in answers] == queries
    assert answers[1] == {"query": "missing.wav", "error": "missing.wav: No such file or directory"}
    assert set(FIELDS[question].split()) <= set(answers[0]["matches"][0])
    assert (
        lines(question, *queries, "--top", 2, "--server", server.address, status=1, cwd=tmp_path) == answers
    )


def test_index_list_remove_info(tmp_path):
    path = write(tmp_path / "music" / "a.flac", cut(played(0), 0, 5), title="A", artist="B", album="C")
    (tmp_path / "music" / "bad.mp3").write_text("text")
    (report,) = lines("index", "music", cwd=tmp_path, status=1)
    assert [report[name] for name in ("added", "updated", "unchanged", "failed")] == [1, 0, 0, 1]
    elsewhere = {"env": os.environ | {"EARMARK_DB": str(tmp_path / "earmark.db")}}
    (listed,) = lines("list", **elsewhere)
    expected = {"path": str(path), "duration": 5, "title": "A", "artist": "B", "album": "C", "work": None}
    assert expected.items() <= listed.items()
    path.unlink()
    removed, unknown = lines("remove", listed["id"], "nobody", status=1, **elsewhere)
    assert (removed["removed"], "error" in unknown) == ([listed], True)
    assert lines("info", **elsewhere)[0]["recordings"] == 0


def test_tables_for_people(db, music):
    clip = write(music.parent / "unknown.wav", cut(played(20), 0, 5))
    output = run("identify", music / "0" / "piano.flac", clip, "--db", db).stdout
    assert f"{music}/0/piano.flac (piano)" in output
    assert output.endswith("no match\n")


def test_standard_input_and_ids_as_queries(db, collection, music):
    path = music / "0" / "piano.flac"
    stored_id = collection.recording(path).id
    piped, by_id = lines("versions", "-", stored_id, "--db", db, input=path.read_bytes())
    assert piped["matches"][0]["id"] == stored_id
    assert stored_id not in [match["id"] for match in by_id["matches"]]


@pytest.mark.parametrize(
    "arguments", [["identify"], ["match", "a", "--top", "0"], ["match", "a", "--start", "nan"], ["sing"]]
)
def test_wrong_usage_exits_with_2(arguments):
    assert run(*arguments, status=2).stdout == ""


def test_a_missing_collection_is_one_line(tmp_path):
    assert run("list", cwd=tmp_path, status=1).stderr.count("\n") == 1


def test_serve_answers_and_stops_on_a_signal(db):
    with subprocess.Popen(
        [*COMMAND, "serve", "--db", db, "--port", "0", "--json"], stdout=subprocess.PIPE
    ) as serving:
        try:
            address = json.loads(serving.stdout.readline())["address"]
            assert address.startswith("127.0.0.1:")
            assert len(lines("list", "--server", address)) == 12
        finally:
            serving.send_signal(signal.SIGTERM)
        assert serving.wait(30) == 0


def test_the_demo_answers_all_three_questions(tmp_path):
    identified, matched, versions = run("demo", cwd=tmp_path).stdout.split("\n\n")[1:4]
    assert "aubade-guitar" in identified.splitlines()[2]
    assert "aubade-piano" in matched.splitlines()[3]
    assert all("aubade" in line for line in versions.splitlines()[2:4])


@pytest.mark.parametrize(
    "line",
    [
        "segment a.wav --method stanzas --reference a.lab --labels a.lab",
        "chords a.wav --model a.lab --csv a.lab",
        "compare a.wav a.wav --chords a.lab --plot a.lab",
        "train-chords . a.lab",
    ],
)
def test_no_input_is_overwritten(line, tmp_path):
    write(tmp_path / "a.wav", cut(played(0), 0, 2))
    (tmp_path / "a.lab").write_text("0 2 C:maj")
    assert "a.lab: is an input" in run(*line.split(), cwd=tmp_path, status=1).stderr


@pytest.mark.parametrize("words", [[], ["bench"]])
def test_the_lists_of_commands_cut_nothing_off(words):
    assert "..." not in run(*words, "--help").stdout.partition("Commands:")[2].replace("\n", " ")
