"""``make test-node``: the server, as a client in another language sees it."""

import json
import subprocess
from pathlib import Path

import trustme
from sound import cut, played, write

import earmark
from earmark_server import Server

TOKEN = "0123456789abcdef"


def test_a_client_made_from_the_protos_alone(own_db, collection, tmp_path):
    authority, clip = trustme.CA(), write(tmp_path / "clip.flac", cut(played(2), 10, 25))
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "server.pem"
    )
    (tokens := tmp_path / "tokens").write_text(f"write {TOKEN}")
    with Server(own_db, port=0, allow_write=True, tokens=tokens, tls_cert=pem, tls_key=pem) as server:
        command = ["node", Path(__file__).parent / "client.js", server.address, TOKEN, ca, clip]
        answers = json.loads(subprocess.check_output(command, timeout=120))
    for name, options in ("identify", {}), ("match", {"top": 3, "transpose": True}), ("versions", {"top": 3}):
        expected = getattr(collection, name)(clip, **options).matches
        assert [(found["id"], found["score"]) for found in answers[name]["matches"]] == [
            (m.id, m.score) for m in expected
        ]
        assert expected
    assert [(found["id"], found["start"]) for found in answers["monitor"]] == [
        (d.id, d.start) for d in collection.monitor(clip)
    ]
    assert tuple(answers["tempo"]["beats"]) == earmark.tempo(clip).beats
    assert [answers[name] for name in ("tooMany", "unsigned", "gone")] == [
        "INVALID_ARGUMENT",
        "UNAUTHENTICATED",
        "NOT_FOUND",
    ]
    assert answers["removed"]["removed"] == [answers["updated"]]
    assert (answers["added"]["duration"], answers["updated"]["title"]) == (25, "Clip")
