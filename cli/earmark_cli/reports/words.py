"""How airings are put into words, in tables, in CSV and on the page."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePath

from earmark import Alternative
from earmark.results import Aired


def title_of(item: Aired | Alternative) -> str:
    return item.title or PurePath(item.path).name


def alternatives_cell(alternatives: Iterable[Alternative]) -> str:
    return "; ".join(other.path for other in alternatives)


def wall_time(iso_time: str) -> str:
    """To the second, as in ``2026-03-29 03:00:12+02:00``."""
    return datetime.fromisoformat(iso_time).isoformat(" ", "seconds")
