"""``make bench``: measure, keep the reports, and write the figures into the pages that name them."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from earmark import EarmarkError
from earmark_bench.measures.timing import COMMAND
from earmark_bench.published.page import with_figures
from earmark_bench.published.sets import Sets

# The arguments of 'earmark bench'. $NAME is a set, and $NAME/PATH lies in it.
RUNS = {
    "microphone": "identify $microphone/references --queries $microphone/queries.csv --peers",
    "identify": "identify $music --unknown $unknown --count 30 --peers",
    "indexing": "identify $music --count 1",
    "monitor": "monitor $music --unknown $unknown",
    "noise": "noise $music --count 15",
    "match-covers": "match $covers_held_out --count 144 --transpose",
    "match-real": "match $recordings --count 120",
    "match": "match $performances --count 72 --peers",
    "match-peaks": "match $performances --count 72 --method peaks",
    "match-large": "match $works --hours 160 --count 30 --backend faiss --backend lsh --backend exhaustive",
    "humming": "humming $hummed_tunes/references --queries $hummed_tunes/queries.csv --alter",
    "humming-medleys": "humming $hummed_medleys/references --queries $hummed_medleys/queries.csv",
    "humming-singers": "humming $hummed_singers/references --queries $hummed_singers/queries.csv",
    "humming-bands": "humming $hummed_bands/references --queries $hummed_bands/queries.csv",
    "humming-pop": "humming $pop_melodies/references --queries $pop_melodies/queries.csv",
    "versions-covers": "versions $covers_held_out --peers",
    "versions-covers-whole": "versions $covers",
    "versions-real": "versions $recordings --count 60",
    "versions": "versions $arrangements --count 36 --peers",
    "versions-beats": "versions $arrangements --count 36 --method beats",
    "peaks": "peaks $performances --count 60",
    "shingles": "shingles $performances --count 40",
    "shingles-real": "shingles $recordings --count 60",
    "beats-genres": "beats $genres_held_out --peers",
    "beats-clips": "beats $clips --peers",
    "beats-bands": "beats $bands --peers",
    "beats-piano": "beats $pianists --peers",
    "warped": "warped $scores",
    "form-billboard": "form $billboard_held_out",
    "stanzas": "segments $stanzas --method stanzas",
    "thumbnails": "thumbnails $song --peers",
    "align": "align $aligned --peers",
    "keys-genres": "keys $genres_held_out --peers",
    "keys-clips": "keys $clips --peers",
    "keys-billboard": "keys $billboard_held_out --peers",
    "chords-billboard": "chords $billboard_held_out --peers",
    "sevenths-billboard": "chords $billboard_held_out --vocabulary sevenths",
    "chords": "chords $pop --grid --peers",
    "fusion": "fusion $few_pop_scores",
    "memory": "memory $music",
    "load": "load $music",
    "scale": "scale $music --unknown $unknown --works $works --count 20 --cluster --keep $grown",
}


def _argument(word: str, sets: Sets) -> str:
    name, _, inside = word.removeprefix("$").partition("/")
    return str(sets[name] / inside) if word.startswith("$") else word


def _measure(run: str, sets: Sets, reports: Path) -> None:
    arguments = [_argument(word, sets) for word in RUNS[run].split()]
    if subprocess.run([*COMMAND, "bench", *arguments, "--report", str(reports / run)]).returncode:
        raise EarmarkError(f"the run {run} failed")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("data", type=Path, help="the public data; sets and reports are kept there too")
    parser.add_argument("runs", nargs="*", help=f"by default all: {', '.join(RUNS)}")
    parser.add_argument("--page", type=Path, action="append", default=[], help="a page to write figures into")
    options = parser.parse_args()
    if unknown := set(options.runs) - RUNS.keys():
        parser.error(f"there is no run {unknown.pop()!r}")
    sets, reports = Sets(options.data, options.data / "sets"), options.data / "reports"
    for run in options.runs or RUNS:
        print(f"\n{run}: earmark bench {RUNS[run]}", flush=True)
        _measure(run, sets, reports)
        task, *_ = RUNS[run].split()
        figures = json.loads((reports / run / f"{task}.json").read_text())["figures"]
        for page in options.page:
            page.write_text(with_figures(page.read_text("utf-8"), {run: figures}), "utf-8")


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make bench: {error}")
