"""The columns in which each kind of result is shown to people."""

from collections.abc import Callable, Mapping
from typing import Any

from earmark import Answer, IdentifyMatch, PassageMatch, Recording, VersionMatch
from earmark.results import Match
from earmark_cli.output import clock, print_table, say, span


def label(item: Match | Recording) -> str:
    tags = " - ".join(filter(None, (item.artist, item.title)))
    return f"{item.path} ({tags})" if tags else item.path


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
    "key": lambda m: f"{m.transposition:+d}",
    "recording": label,
}
RECORDINGS: Mapping[str, Callable[[Recording], str]] = {
    "id": lambda r: r.id,
    "length": lambda r: clock(r.duration),
    "recording": lambda r: label(r) + (f" [{r.note}]" if r.note else ""),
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
