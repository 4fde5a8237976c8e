"""The manual's examples run, its links lead somewhere, and its figures are those that `make bench` writes."""

import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from sound import cut, encode, played, sung, write, write_midi, write_progression, write_tune
from typer.testing import CliRunner

from earmark import Collection, InputError
from earmark_bench.data.synthesis import compose
from earmark_bench.published.__main__ import RUNS
from earmark_bench.published.page import FIGURE, with_figures
from earmark_cli.app import app
from earmark_indexer import index

ROOT = Path(__file__).parent.parent
MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
# These run until they are stopped, or need another machine, so only their options are checked.
NOT_RUN = re.compile(r"\| |serve|--cluster|bench scale")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def props(music, tmp_path_factory):
    """Every file that an example names."""
    folder = tmp_path_factory.mktemp("props")
    (folder / "tapes").mkdir()
    for name in "piece", "song", "sonata", "waltz", "original", "first", "take":
        shutil.copy(music / "0" / "piano.flac", folder / f"{name}.flac")
    shutil.copy(music / "0" / "guitar.flac", folder / "second.flac")
    shutil.copytree(music, folder / "works", ignore=shutil.ignore_patterns("2", "3", "strings*"))
    shutil.copytree(music / "1", folder / "Music", ignore=shutil.ignore_patterns("strings*"))
    for name in "clip.wav", "tapes/0412.wav":
        write(folder / name, cut(played(1), 20, 10))
    shutil.copy(encode(folder / "cover.mp3", cut(played(0), 0, 30), "libmp3lame"), folder / "broadcast.mp3")
    shutil.copy(write_midi(folder / "score.mid", compose(0, "ABAC")), folder / "theme.mid")
    write(folder / "field.wav", sung([0, 0.5, 1], [1, 1.1, 0.9])[0])
    write_tune(folder / "tune.mid")
    write_progression(folder / "labelled" / "cadence.wav", 0)
    (folder / "first.lab").write_text("0 10 opening\n")
    (folder / "score.toml").write_text(*blocks(ROOT / "docs" / "compare.md", "toml"))
    (folder / "tapes.csv").write_text(*blocks(ROOT / "docs" / "archive.md", "csv"))
    index([folder / "Music", folder / "take.flac", folder / "second.flac"], folder / "earmark.db")
    with Collection(folder / "earmark.db") as collection:
        collection.update(folder / "take.flac", {"id": "3fa85f64c0de", "work": "Für Elise"})
        collection.update(folder / "second.flac", {"work": "Für Elise"})
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_examples_run(page, props, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(props, tmp_path / "here"))
    monkeypatch.delenv("EARMARK_DB", raising=False)
    with Collection("earmark.db") as collection:
        collection.relocate(props, Path.cwd())
    shutil.copytree("earmark.db", "music.db")
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if "earmark" in (words := shlex.split(line.replace("~/", ""), comments=True)):
            words = words[words.index("earmark") + 1 :] + ["--help"] * bool(NOT_RUN.search(line))
            words = [
                str(name) for word in words for name in (sorted(Path().glob(word)) if "*" in word else [word])
            ]
            done = CliRunner().invoke(app, words, catch_exceptions=False)
            assert done.exit_code == 0, f"{line}\n{done.output}"
    for example in blocks(page, "python"):
        exec(example, {})
        assert capsys.readouterr().out


def test_the_links_lead_somewhere():
    links = [
        (page, *link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text())
    ]
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), (page.name, path)
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
        assert anchor in {"", *(own.lower().replace(" ", "-") for own in headings)}, (page.name, anchor)
    assert {f"docs/{page.name}" for page in MANUAL} <= {path for page, path, _ in links if page == PAGES[0]}


def test_each_figure_is_measured_and_stands_once():
    manual = [own for page in MANUAL for own in FIGURE.findall(page.read_text())]
    assert [own for own in manual if own[0] == "?"] == []
    assert {run for _, run, *_ in manual} == set(RUNS)
    assert [name for name, count in Counter(own[1:] for own in manual).items() if count > 1] == []
    assert set(FIGURE.findall(PAGES[0].read_text())) <= set(manual)


def test_figures_are_rewritten_in_place():
    text = "0.5<!--a top1--> of 1,200<!--a ms over b/ms--> and 7<!--other x-->"
    fresh = with_figures(text, {"a": {"top1": 0.97083, "ms": 50.0, "b/ms": 4.0}})
    assert fresh == "0.971<!--a top1--> of 12.5<!--a ms over b/ms--> and 7<!--other x-->"
    with pytest.raises(InputError, match="no figure ms"):
        with_figures(text, {"a": {"top1": 1}})
