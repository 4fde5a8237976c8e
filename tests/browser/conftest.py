"""Chromium from the PATH or from EARMARK_CHROMIUM, and a served collection with awkward names in it."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from sound import cut, played, sung, write

from earmark import Collection
from earmark_indexer import index
from earmark_server import Limits, Server

MARKUP = "<img src=x onerror=alert(1)>"
NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

expect.set_options(timeout=120_000)


@pytest.fixture(scope="session")
def site(db, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    copy = shutil.copytree(db, folder / "db")
    files = {
        "markup": write(
            folder / f"{MARKUP}.aiff", cut(played(5), 0, 20), title=MARKUP, artist=f"'\">{MARKUP}"
        ),
        "gone": write(folder / "gone.flac", cut(played(6), 0, 20)),
        "song": write(folder / "song.flac", sung([0, 0.4, 1, 0.6], [1, 1.15, 0.9, 1.05])[0]),
    }
    index(files.values(), copy)
    with Collection(copy) as collection:
        for name, file in files.items():
            collection.update(file, {"id": name, "work": MARKUP if name == "markup" else ""})
        for file in music.glob("*/*"):
            collection.update(
                file, {"id": f"{file.parent.name}/{file.stem}", "work": f"Piece {file.parent.name}"}
            )
    files["gone"].unlink()
    with Server(copy, port=0, web_port=0, limits=Limits(workers=2)) as server:
        yield server


@pytest.fixture(scope="session")
def launch(tmp_path_factory):
    """A function that starts a browser whose microphone hears the given samples, over and over."""
    path = os.environ.get("EARMARK_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    assert path, "install Chromium, or name it in EARMARK_CHROMIUM"

    def hearing(samples):
        heard = write(tmp_path_factory.mktemp("microphone") / "heard.wav", samples, subtype="PCM_16")
        microphone = [
            "--use-fake-ui-for-media-stream",
            "--use-fake-device-for-media-stream",
            f"--use-file-for-fake-audio-capture={heard}",
        ]
        return playwright.chromium.launch(executable_path=path, args=OFFLINE + microphone)

    with sync_playwright() as playwright:
        yield hearing


@pytest.fixture(scope="session")
def browser(launch):
    return launch(cut(played(2), 10, 25))


@pytest.fixture
def page(browser, site):
    """No script may fail, open a dialog or ask another host."""
    context, faults = browser.new_context(base_url=site.web_url), []
    context.set_default_timeout(120_000)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on(
        "request",
        lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:", "blob:")) or faults.append(sent.url),
    )
    yield page
    context.close()
    assert faults == []
