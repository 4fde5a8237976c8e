"""What the decoder says about a file reaches the user by every way in."""

import shutil
import threading
import warnings

import grpc
import httpx
import pytest
from command import run
from sound import cut, played, write

from earmark import EarmarkWarning, InputError
from earmark_api import Client
from earmark_api.convert import WARNING_KEY
from earmark_api.v1 import analysis_pb2, analysis_pb2_grpc, search_pb2, search_pb2_grpc
from earmark_server import Limits, Server
from earmark_server.services.warnings import Warnings


@pytest.fixture(scope="module")
def cut_off(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("cut") / "cut.wav", cut(played(0), 0, 20), subtype="PCM_16")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    return path


@pytest.fixture(scope="module")
def site(db, tmp_path_factory):
    copy = shutil.copytree(db, tmp_path_factory.mktemp("site") / "db")
    with Server(copy, port=0, web_port=0, allow_write=True, limits=Limits(workers=1)) as server:
        yield server


def warnings_of(ask):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ask()
    return [str(warning.message) for warning in caught if warning.category is EarmarkWarning]


@pytest.fixture(scope="module")
def warning(collection, cut_off):
    (text,) = warnings_of(lambda: collection.identify(cut_off))
    return text


@pytest.mark.parametrize("method", ["identify", "match", "versions", "tempo", "segment", "chords", "add"])
def test_the_client_warns_as_the_library_does(site, cut_off, warning, method):
    with Client(site.address) as client:
        assert warnings_of(lambda: getattr(client, method)(cut_off)) == [warning]


@pytest.mark.parametrize("command", ["identify", "monitor"])
def test_the_command_warns_with_a_server(site, cut_off, warning, command):
    assert f"earmark: {warning}\n" in run(command, cut_off, "--server", site.address, "--json").stderr


def test_a_call_that_fails_still_warns(site, cut_off):
    with (
        Client(site.address) as client,
        pytest.warns(EarmarkWarning),
        pytest.raises(InputError, match="ends at"),
    ):
        client.identify(cut_off, start=15)


def test_each_of_many_files_gets_its_warning_or_is_counted(site, cut_off, tmp_path):
    copies = [shutil.copy(cut_off, tmp_path / f"{number}{'é' * 120}.wav") for number in range(8)]
    with Client(site.address) as client:
        said = warnings_of(lambda: client.compare(copies, first_as_reference=True))
    assert [text.partition(": ")[0] for text in said] == [str(copy) for copy in copies]
    requests = [analysis_pb2.CompareRequest(first_as_reference=True)] + [
        analysis_pb2.CompareRequest(file={"role": "versions", "name": str(copy), "data": copy.read_bytes()})
        for copy in copies
    ]
    with grpc.insecure_channel(site.address) as channel:
        _, call = analysis_pb2_grpc.AnalysisStub(channel).Compare.with_call(iter(requests))
    *sent, rest = [value.decode() for key, value in call.trailing_metadata() if key == WARNING_KEY]
    assert (sent, int(rest.split()[-1])) == (said[: len(sent)], len(said) - len(sent))


@pytest.mark.parametrize("room", ["", "0", "-1", "many", "9" * 5000])
def test_a_warning_of_any_length_keeps_its_name_and_cause_or_is_counted(room):
    kept = Warnings({"earmark-warning-room": room})
    kept.append(f"a.wav: {'é' * 2_000_000} is missing")
    ((_, text),) = kept.metadata()
    assert text.decode().endswith(": 1" if room == "0" else "is missing")
    assert len(text) < (1 << 20 if room.startswith("9") else 3000)


def test_the_web_routes_warn_also_from_their_cache(site, cut_off, warning):
    cause = warning.removeprefix(f"{cut_off}: ")
    with Client(site.address) as client, pytest.warns(EarmarkWarning):
        added = client.add(cut_off)
    with httpx.Client(base_url=f"{site.web_url}api/", timeout=120, trust_env=False) as http:
        found = http.post("identify", params={"name": "a.wav"}, content=cut_off.read_bytes()).json()
        assert found["warnings"] == [f"a.wav: {cause}"]
        for route in "waveform", "chords", "chords":
            assert http.get(route, params={"id": added.id}).json()["warnings"] == [f"{added.path}: {cause}"]


def test_monitor_warns_at_once_if_asked_and_otherwise_at_its_end(site, tmp_path):
    content = bytearray(write(tmp_path / "radio.ogg", cut(played(0), 0, 40)).read_bytes())
    content[len(content) // 3 : len(content) // 2] = bytes(len(content) // 2 - len(content) // 3)
    release = threading.Event()

    def requests(at_once):
        yield search_pb2.MonitorRequest(data=bytes(content), options={"warnings": at_once})
        release.wait(120)

    with grpc.insecure_channel(site.address) as channel:
        monitor = search_pb2_grpc.SearchStub(channel).Monitor
        told = next(found for found in monitor(requests(True), timeout=60) if found.HasField("warning"))
        release.set()
        call = monitor(requests(False))
        assert {bool(found.id) for found in call} == {True}
        assert (WARNING_KEY, told.warning.encode()) in call.trailing_metadata()
