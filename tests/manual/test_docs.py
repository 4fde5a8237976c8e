"""The manual's examples run, its links lead somewhere, and its figures are those that `make bench` writes."""

import re
import shlex
from collections import Counter
from pathlib import Path

import pytest
from pages import ROOT, blocks
from typer.testing import CliRunner

from earmark import InputError
from earmark_bench.published.__main__ import RUNS
from earmark_bench.published.page import FIGURE, with_figures
from earmark_cli.app import app

MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
CITATION = re.compile(
    r"((?:[A-Z][^\WA-Z\d]+(?:, | and ))*[A-Z][^\WA-Z\d]+(?: et al\.)?) \(?((?:19|20)\d\d)\b"
)
# These run until they are stopped, or need another machine, so only their options are checked.
NOT_RUN = re.compile(r"\| |serve|--cluster|bench scale")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_examples_run(page, example_folder, capsys):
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
        assert anchor in {"", *(heading.lower().replace(" ", "-") for heading in headings)}, (
            page.name,
            anchor,
        )
    assert {f"docs/{page.name}" for page in MANUAL} <= {path for page, path, _ in links if page == PAGES[0]}


def test_each_figure_is_measured_and_stands_once():
    manual = [figure for page in MANUAL for figure in FIGURE.findall(page.read_text())]
    assert [figure for figure in manual if figure[0] == "?"] == []
    assert {run for _, run, *_ in manual} == set(RUNS)
    assert [name for name, count in Counter(figure[1:] for figure in manual).items() if count > 1] == []
    assert set(FIGURE.findall(PAGES[0].read_text())) <= set(manual)


def test_figures_are_rewritten_in_place():
    text = "0.5<!--a top1--> of 1,200<!--a ms over b/ms--> and 7<!--other x-->"
    fresh = with_figures(text, {"a": {"top1": 0.97083, "ms": 50.0, "b/ms": 4.0}})
    assert fresh == "0.971<!--a top1--> of 12.5<!--a ms over b/ms--> and 7<!--other x-->"
    with pytest.raises(InputError, match="no figure ms"):
        with_figures(text, {"a": {"top1": 1}})


def test_each_citation_has_its_reference():
    references = ROOT / "docs" / "references.md"
    listed = set(re.findall(r"^\| (.*? \d{4}) \|", references.read_text(), re.MULTILINE))
    cited = set()
    for path in {*PAGES, *ROOT.glob("*/earmark*/**/*.py")} - {references}:
        text = re.sub(r"\s*\n\s*#?\s*", " ", path.read_text())
        cited |= {f"{authors} {year}" for authors, year in CITATION.findall(text)}
    # A list of authors cannot be told from a capitalised word before it.
    assert {found for found in cited if not found.endswith(tuple(listed))} == set()
    assert {work for work in listed if not any(found.endswith(work) for found in cited)} == set()
