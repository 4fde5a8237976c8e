"""The columns in which each kind of result is shown to people."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from earmark import Answer, Duplicate, IdentifyMatch, PassageMatch, Recording, VersionMatch
from earmark.results import Match
from earmark_cli.output import clock, print_table, say, span


def _tags(item: Match | Recording) -> str:
    return " - ".join(filter(None, (item.artist, item.title)))


def label(item: Match | Recording) -> str:
    return f"{item.path} ({_tags(item)})" if _tags(item) else item.path


def short_label(item: Match) -> str:
    return _tags(item) if item.title else Path(item.path).name


IDENTIFY: Mapping[str, Callable[[IdentifyMatch], str]] = {
    "score": lambda m: f"{m.score:.2f}",
    "in query": lambda m: span(m.query_start, m.query_end),
    "in recording": lambda m: span(m.start, m.end),
    "tempo": lambda m: f"{m.tempo_ratio:.3f}",
    "cents": lambda m: f"{round(m.pitch_cents):+d}",
    "recording": label,
}
MATCH: Mapping[str, Callable[[PassageMatch], str]] = {
    "score": lambda m: f"{m.score:.2f}",
    "passage": lambda m: span(m.start, m.end),
    "tempo": lambda m: f"{m.tempo_ratio:.2f}",
    "key": lambda m: f"{m.transposition:+d}",
    "times": lambda m: str(len(m.occurrences)),
    "recording": label,
}
VERSIONS: Mapping[str, Callable[[VersionMatch], str]] = {
    "score": lambda m: f"{m.score:.2f}",
    "same work": lambda m: "yes" if m.same_work else "no",
    "key": lambda m: f"{m.transposition:+d}",
    "in query": lambda m: span(m.passages[0].query_start, m.passages[0].query_end),
    "in recording": lambda m: span(m.passages[0].start, m.passages[0].end),
    "recording": label,
}
RECORDINGS: Mapping[str, Callable[[Recording], str]] = {
    "id": lambda r: r.id,
    "length": lambda r: clock(r.duration),
    "recording": lambda r: label(r) + (f" [{r.note}]" if r.note else ""),
}
DUPLICATES: Mapping[str, Callable[[Duplicate], str]] = {
    "id": lambda r: r.id,
    "length": lambda r: clock(r.duration),
    "shared": lambda r: span(r.start, r.end),
    "recording": label,
}
SPANS: Mapping[str, Callable[[Any], str]] = {
    "start": lambda s: clock(s.start),
    "end": lambda s: clock(s.end),
    "label": lambda s: s.label,
}
_COLUMNS: Mapping[type, Mapping[str, Callable[[Any], str]]] = {
    IdentifyMatch: IDENTIFY,
    PassageMatch: MATCH,
    VersionMatch: VERSIONS,
}


def print_answer(heading: str, answer: Answer[Any]) -> None:
    say(heading)
    if answer.matches:
        print_table(answer.matches, _COLUMNS[type(answer.best)], indent="  ")
    else:
        say("  no match")
    if answer.missing_shards:
        say(f"  incomplete: the cluster could not search the shards {', '.join(answer.missing_shards)}")
