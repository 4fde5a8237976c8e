"""The columns in which each kind of result is shown to people."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from earmark import Answer, Duplicate, IdentifyMatch, PassageMatch, Recording, VersionMatch
from earmark.results import Match
from earmark.results.performances import CHANCE_SCORE
from earmark_cli.output import clock, print_table, say, span

_LISTED_PLACES = 20  # of one recording


def _tags(item: Match | Recording) -> str:
    return " - ".join(filter(None, (item.artist, item.title)))


def label(item: Match | Recording) -> str:
    return f"{item.path} ({_tags(item)})" if _tags(item) else item.path


def short_label(item: Match) -> str:
    return _tags(item) if item.title else Path(item.path).name


def _label_or_chance(match: PassageMatch | VersionMatch) -> str:
    return label(match) + (" [no better than chance]" if match.score < CHANCE_SCORE else "")


IDENTIFY: Mapping[str, Callable[[IdentifyMatch], str]] = {
    "score": lambda match: f"{match.score:.2f}",
    "in query": lambda match: span(match.query_start, match.query_end),
    "in recording": lambda match: span(match.start, match.end),
    "tempo": lambda match: f"{match.tempo_ratio:.3f}",
    "cents": lambda match: f"{round(match.pitch_cents):+d}",
    "recording": lambda match: label(match) + (" [below the threshold]" if match.below_threshold else ""),
}
MATCH: Mapping[str, Callable[[PassageMatch], str]] = {
    "score": lambda match: f"{match.score:.2f}",
    "passage": lambda match: span(match.start, match.end),
    "tempo": lambda match: f"{match.tempo_ratio:.2f}",
    "key": lambda match: f"{match.transposition:+d}",
    "times": lambda match: str(len(match.occurrences)),
    "recording": _label_or_chance,
}
VERSIONS: Mapping[str, Callable[[VersionMatch], str]] = {
    "score": lambda match: f"{match.score:.2f}",
    "same work": lambda match: "yes" if match.same_work else "no",
    "key": lambda match: f"{match.transposition:+d}",
    "in query": lambda match: span(match.passages[0].query_start, match.passages[0].query_end),
    "in recording": lambda match: span(match.passages[0].start, match.passages[0].end),
    "recording": _label_or_chance,
}
RECORDINGS: Mapping[str, Callable[[Recording], str]] = {
    "id": lambda recording: recording.id,
    "length": lambda recording: clock(recording.duration),
    "recording": lambda recording: label(recording) + (f" [{recording.note}]" if recording.note else ""),
}
DUPLICATES: Mapping[str, Callable[[Duplicate], str]] = {
    "id": lambda recording: recording.id,
    "length": lambda recording: clock(recording.duration),
    "shared": lambda recording: span(recording.start, recording.end),
    "recording": label,
}
TIMES: Mapping[str, Callable[[Any], str]] = {
    "start": lambda labelled: clock(labelled.start),
    "end": lambda labelled: clock(labelled.end),
}
SPANS: Mapping[str, Callable[[Any], str]] = {**TIMES, "label": lambda labelled: labelled.label}
_COLUMNS: Mapping[type, Mapping[str, Callable[[Any], str]]] = {
    IdentifyMatch: IDENTIFY,
    PassageMatch: MATCH,
    VersionMatch: VERSIONS,
}


def _places(match: IdentifyMatch) -> str:
    starts = sorted(occurrence.start for occurrence in match.occurrences)
    listed = ", ".join(map(clock, starts[:_LISTED_PLACES]))
    return f"at {listed}" + (", and more; --json lists all" if len(starts) > _LISTED_PLACES else "")


def print_answer(heading: str, answer: Answer[Any]) -> None:
    say(heading)
    if all(getattr(match, "below_threshold", False) for match in answer.matches):
        say("  no match")
    if answer.matches:
        print_table(answer.matches, _COLUMNS[type(answer.best)], indent="  ")
    for match in answer.matches:
        if isinstance(match, IdentifyMatch) and len(match.occurrences) > 1:
            say(f"  {short_label(match)} holds it {len(match.occurrences)} times: {_places(match)}")
    if answer.missing_shards:
        say(f"  incomplete: the cluster could not search the shards {', '.join(answer.missing_shards)}")
