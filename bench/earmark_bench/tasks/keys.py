"""How well the keys of labelled recordings are found."""

import re
from pathlib import Path

import earmark
from earmark.io.source import Source
from earmark.io.text import read_text
from earmark_bench.data.datasets import KEY_SUFFIXES, each_readable, labelled_in
from earmark_bench.measures.keys import key_measures
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.peers import chord_namers, installed
from earmark_bench.reports.report import Report, Settings

_KEY = re.compile(r"(?P<letter>[A-G])(?P<sign>[#b]?)[\s:]*(?P<mode>(maj|min)(or)?|(?-i:m))?", re.IGNORECASE)


def _with_earmark(path: str) -> str | None:
    return earmark.chords(path).key


def run(folder: Path, settings: Settings) -> Report:
    report, labelled = Report("keys", settings.seed), labelled_in(folder, KEY_SUFFIXES)
    peers = installed({"essentia": chord_namers.key_with_essentia}, report, settings)
    systems = SystemComparison({"": _with_earmark} | peers, report.notes)

    def measure(path: str) -> None:
        reference = read_key(Source(labelled[path]))
        values = systems.run(lambda found: key_measures(reference, found), path)
        quality = values.get("weighted", values["tonic"])
        report.add({"query": path, "expected": reference, "quality": quality}, values)

    each_readable(labelled, measure, report, settings)
    return report


def read_key(source: Source) -> str:
    """A key such as "Bb minor", which may also be written "Bb:min" or "Bbm", or a tonic alone."""
    if not (key := _KEY.fullmatch(read_text(source).strip().replace("♯", "#").replace("♭", "b"))):
        raise source.error("holds no key such as 'Bb minor', and no tonic such as 'Bb'")
    tonic = key["letter"].upper() + key["sign"].lower()
    if not key["mode"]:
        return tonic
    return f"{tonic} {'major' if key['mode'].lower().startswith('maj') else 'minor'}"
