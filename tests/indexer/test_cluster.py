"""A real Dask scheduler and worker processes, on loopback."""

import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from command import lines, run
from sound import RATE, cut, name_of, played, sung

import earmark
from earmark import ClusterError, Collection, CollectionError
from earmark.query.distributed import ClusterSearcher
from earmark.runtime.clusters import cluster_client
from earmark.search.scope import Scope
from earmark.search.versions.query import ScoredVersion
from earmark.store.head import DATA_FOLDER
from earmark.store.snapshot import latest_snapshot
from earmark_api import Client
from earmark_indexer import index, schedule
from earmark_server import Limits, Server

CLIP = cut(played(1), 12, 20)
QUESTIONS = ("identify", "match", "versions")


@pytest.fixture(scope="module")
def dask():
    with cluster_client("local", 2) as client:
        yield client


@pytest.fixture(scope="module")
def sharded(music, dask, tmp_path_factory):
    db = tmp_path_factory.mktemp("sharded") / "db"
    for pieces in "0", "12", "3":
        index([music / piece for piece in pieces], db, cluster=dask.scheduler.address)
    return db


def answers(collection):
    found = [getattr(collection, name)(CLIP, sample_rate=RATE, top=3) for name in QUESTIONS]
    found.append(collection.match(sung([0], [1])[0], sample_rate=RATE, top=3, method="melody"))
    stored = collection.recording(found[0].best.id)
    return found + [getattr(collection, name)(stored, top=2, duration=25) for name in QUESTIONS]


def kill_a_worker(dask):
    dask.wait_for_workers(2, timeout=60)
    os.kill(min(dask.run(os.getpid).values()), signal.SIGKILL)


def test_a_local_cluster_listens_on_loopback_only(dask):
    processes = [psutil.Process(), *map(psutil.Process, dask.run(os.getpid).values())]
    hosts = {
        socket.laddr.ip
        for process in processes
        for socket in process.net_connections()
        if socket.status == "LISTEN"
    }
    assert {host.removeprefix("::ffff:") for host in hosts} == {"127.0.0.1"}


def test_an_index_from_the_cluster_is_that_of_one_machine(sharded, collection):
    assert Collection(sharded).recordings() == collection.recordings()
    assert answers(Collection(sharded)) == answers(collection)
    assert not list(sharded.glob("data/staged-*"))


def test_scores_that_round_alike_keep_their_order(sharded, dask):
    def later_is_barely_better(scope):
        return [ScoredVersion(stored, 0.5 + 1e-9 * stored.key, (), 0) for stored in scope.recordings()]

    snapshot = latest_snapshot(sharded)
    scope, searcher = Scope.of(snapshot, "versions"), ClusterSearcher(dask, sharded / DATA_FOLDER)
    hits, _ = searcher.search(later_is_barely_better, scope, snapshot.shards, 12)
    assert {hit.fields["score"] for hit in hits} == {0.5}
    assert [hit.key for hit in hits] == sorted((stored.key for stored in scope.recordings()), reverse=True)


def test_indexing_outlasts_a_worker_and_a_bad_file(music, dask, collection, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "MAX_PENDING_AUDIO_SECONDS", 300)
    (tmp_path / "bad.wav").write_text("no audio")
    options = {
        "cluster": dask.scheduler.address,
        "progress": lambda progress: progress.files_done == 3 and kill_a_worker(dask),
    }
    report = index([music, tmp_path / "bad.wav"], db := tmp_path / "db", **options)
    assert (report.added, [failure.path for failure in report.failures]) == (12, [str(tmp_path / "bad.wav")])
    assert (earmark.verify(db).damage, answers(Collection(db))) == ((), answers(collection))


def test_answers_stay_whole_when_a_worker_is_killed(sharded, dask, collection):
    expected = answers(collection)
    with Collection(sharded, cluster=dask.scheduler.address) as searcher, ThreadPoolExecutor(3) as pool:
        asked = [pool.submit(answers, searcher) for _ in range(6)]
        asked[0].result()
        kill_a_worker(dask)
        assert [future.result() for future in asked] == [expected] * 6


def test_an_answer_that_lacks_a_shard_says_so(sharded, dask, collection, tmp_path):
    db = shutil.copytree(sharded, tmp_path / "db")
    with (
        Server(db, port=0, cluster=dask.scheduler.address, limits=Limits(workers=1)) as server,
        Client(server.address) as client,
    ):
        assert answers(client) == answers(collection)
    db = shutil.copytree(sharded, tmp_path / "other")
    with Collection(db, cluster=dask.scheduler.address) as searcher:
        first = min(db.glob("data/*.index"))
        first.unlink()
        answer = searcher.identify(CLIP, sample_rate=RATE)
        assert (name_of(answer.best), answer.missing_shards) == ("1/guitar", (first.stem,))
    with Collection(
        db := shutil.copytree(sharded, tmp_path / "third"), cluster=dask.scheduler.address
    ) as searcher:
        shutil.rmtree(db / "data")
        with pytest.raises(ClusterError, match="no worker could search it"):
            searcher.identify(CLIP, sample_rate=RATE)


def test_a_worker_that_meets_damage_names_the_file(sharded, dask, tmp_path):
    path = min(shutil.copytree(sharded, db := tmp_path / "db").glob("data/*.index"))
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2].ljust(len(content), b"\0"))
    with (
        Collection(db, cluster=dask.scheduler.address) as searcher,
        pytest.raises(CollectionError, match=f"{path.name}: damaged"),
    ):
        searcher.versions(CLIP, sample_rate=RATE)


def test_the_command_starts_a_cluster_or_names_a_bad_address(music, tmp_path):
    options = [music / "0", "--db", tmp_path / "db", "--cluster"]
    assert (
        "cannot reach a Dask scheduler" in run("index", *options, "nonsense://127.0.0.1:1", status=1).stderr
    )
    assert lines("index", *options, "local", "--jobs", 1)[0]["added"] == 3
