"""The time at which a logger began a file, from the file's name."""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from earmark.errors import InputError

# What each of strftime's directives matches.
_DIRECTIVES = {
    "Y": r"(?:19|2\d)\d\d",
    "y": r"\d\d",
    "m": r"1[0-2]|0[1-9]",
    "d": r"3[01]|[12]\d|0[1-9]",
    "j": r"[0-3]\d\d",
    "H": r"2[0-3]|[01]\d",
    "I": r"1[0-2]|0[1-9]",
    "M": r"[0-5]\d",
    "S": r"[0-5]\d",
    "f": r"\d{1,6}",
    "p": r"[ap]m",
    "b": r"[^\W\d_]{3}",
    "B": r"[^\W\d_]{3,}",
    "a": r"[^\W\d_]{3}",
    "A": r"[^\W\d_]{3,}",
    "z": r"Z|[+-]\d\d:?\d\d",
    "s": r"\d{9,10}",
}
_MAY_LACK_ITS_ZERO = "mdHI"  # unless it touches another number
_NUMBERS = {f"%{key}" for key in "YymdjHIMSfs"}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M"}
_TOKEN = re.compile(r"%.?|\*+|.", re.DOTALL)
_MAX_WILDCARDS = 4  # each multiplies the time that a name without a match takes

# Year, month, day, hour and minute, in that order, which nobody writes with another meaning. After them, a
# minus and four digits may be an offset or the time of the end; only with a "T" is it surely an offset.
_USUAL_NAME = re.compile(
    r"""(?<!\d) (?P<Y>(?:19|20)\d\d) (?P<dash>[-_.]?) (?P<m>\d\d) (?P=dash) (?P<d>\d\d)
    (?: (?P<iso>T) | [-_.\ ]{0,3} | \ at\  )
    (?P<H>\d\d) (?P<colon>[-_.:h]?) (?P<M>\d\d) (?: (?:(?P=colon)|m) (?P<S>\d\d) (?:\.(?P<f>\d{3}))? )? (?!\d)
    (?: (?P<utc>Z|[-_\ ]?(?:UTC|GMT))(?![a-z+]|-\d) | (?P<z>(?(iso)[+-]|\+)\d\d:?\d\d)(?!\d) )?""",
    re.VERBOSE | re.IGNORECASE,
)
_DOUBTFUL_SEQUEL = re.compile(r"-\d\d:?\d\d(?!\d)|[-_ ]?(?:[ap]m(?![a-z])|utc|gmt)", re.IGNORECASE)


class NameTime(NamedTuple):
    moment: datetime  # it has a zone only if the name gives an offset
    before: str  # the text of the name in front of the time


def time_in_name(path: str, pattern: str | None) -> NameTime | None:
    """Without a pattern, only the usual forms are read. A pattern with a slash also sees the folders."""
    if pattern is None:
        name = Path(path).name
        found = _USUAL_NAME.search(name)
        if not found or _DOUBTFUL_SEQUEL.match(name, found.end()):
            return None
        fields = {key: text for key, text in found.groupdict().items() if key in _DIRECTIVES and text}
        return _name_time(fields | ({"z": "Z"} if found["utc"] else {}), name[: found.start()])
    name = Path(os.path.abspath(path)).as_posix() if "/" in pattern else Path(path).name  # noqa: PTH100
    matches = list(compiled_pattern(pattern).finditer(name))
    if not matches:
        return None
    found = matches[-1 if "/" in pattern else 0]
    return _name_time(found.groupdict(), name[: found.start()])


def _name_time(fields: dict[str, str], before: str) -> NameTime | None:
    with suppress(ValueError):  # there is no such day
        if "s" in fields:
            return NameTime(datetime.fromtimestamp(int(fields["s"]), UTC), before)
        directives = " ".join(f"%{key}" for key in fields)
        return NameTime(datetime.strptime(" ".join(fields.values()).upper(), directives), before)
    return None


@lru_cache(maxsize=16)
def compiled_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern in strftime's notation, in which ``*`` stands for any text."""
    tokens = [
        part for token in _TOKEN.findall(pattern) for part in _TOKEN.findall(_SHORTHANDS.get(token, token))
    ]
    parts, seen = [], set[str]()
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        key = token[1:]
        if not token.startswith("%") or key == "%":
            parts.append("[^/]*?" if token.startswith("*") else re.escape(token[0]))
        elif key not in _DIRECTIVES:
            known = " ".join(f"%{key}" for key in _DIRECTIVES)
            raise InputError(f"name_pattern {pattern!r} holds {token!r}; the directives are {known}")
        else:
            stands_alone = not {before, after} & _NUMBERS
            text = _DIRECTIVES[key] + (r"|\d" if key in _MAY_LACK_ITS_ZERO and stands_alone else "")
            # A number is never taken from the middle of a longer one.
            opening = r"(?<!\d)" if key != "z" and before[:1] in ("", "*") else ""
            closing = r"(?!\d)" if after[:1] in ("", "*") else ""
            parts.append(opening + (f"(?:{text})" if key in seen else f"(?P<{key}>{text})") + closing)
            seen.add(key)
    has_day = "j" in seen or ("d" in seen and bool(seen & set("mbB")))
    if not ("s" in seen or (has_day and seen & set("Yy"))):
        raise InputError(
            f"name_pattern {pattern!r} must give the year, the month and the day, as %Y%m%d does"
        )
    if "I" in seen and "p" not in seen:
        raise InputError(f"name_pattern {pattern!r} holds %I, which needs %p")
    if sum(token.startswith("*") for token in tokens) > _MAX_WILDCARDS:
        raise InputError(f"name_pattern {pattern!r} may hold {_MAX_WILDCARDS} times *, and no more")
    return re.compile("".join(parts), re.IGNORECASE)
