"""The choices that a search or an indexing run can be given, and the checks on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias, get_args

from earmark.errors import InputError

IndexName = Literal["identify", "match", "versions"]
INDEX_NAMES: tuple[IndexName, ...] = get_args(IndexName)

MatchMethod = Literal["shingles", "peaks", "melody"]
VersionMethod = Literal["alignment", "beats"]
BackendName = Literal["faiss", "lsh", "flat", "exhaustive"]

FILTER_FIELDS = ("id", "title", "artist", "album", "work", "kind", "path")
EXTRA_PREFIX = "extra."  # before the name of a manifest's further column
# Limits a query to recordings whose every named field equals the value, or one of the values.
Where: TypeAlias = Mapping[str, str | Sequence[str]]

# A `datetime`, a `date`, or either in ISO 8601.
ClockTime: TypeAlias = str | date
Period = Literal["hour", "day", "week", "month"]
MIN_UNMATCHED_SECONDS = 5.0  # by default; a shorter stretch is the pause between two airings

# The names of raw sample formats, as FFmpeg spells them, with their numpy types.
PCM_ENCODINGS = {"s16le": "<i2", "s16be": ">i2", "s32le": "<i4", "f32le": "<f4", "u8": "u1"}

# The default false-alarm rates, and the range that the threshold's calibration covers.
FALSE_ALARMS_PER_QUERY = 0.002  # the share of unknown queries that `identify` may match
FALSE_ALARMS_PER_HOUR = 0.002  # of unknown audio, for `monitor`
_MIN_FALSE_ALARM_RATE = 1e-9
_MAX_FALSE_ALARM_RATE = 0.5

# Set by hand, to bound the time and the memory that building the tables takes.
_MAX_LSH_FUNCTIONS = 64
_MAX_LSH_TABLES = 128


@dataclass(frozen=True)
class Lsh:
    """Locality-sensitive hashing (E2LSH) as the ``backend`` of a search, with settings of your choice.

    Attributes
    ----------
    functions : int
        K, from 1 to 64: the hash functions that together key one table. With more, fewer shingles collide.
    tables : int
        L, from 1 to 128: the number of hash tables. More find more neighbours, and take more memory.

    Raises
    ------
    InputError
        If either is out of its range.

    Examples
    --------
    >>> collection = earmark.Collection("earmark.db")
    >>> collection.match("clip.wav", backend=earmark.Lsh(functions=8, tables=16)).best.path
    '.../Music/guitar.flac'
    """

    functions: int = 12
    tables: int = 24

    def __post_init__(self) -> None:
        if not (1 <= self.functions <= _MAX_LSH_FUNCTIONS and 1 <= self.tables <= _MAX_LSH_TABLES):
            raise InputError(
                f"LSH takes K from 1 to {_MAX_LSH_FUNCTIONS} and L from 1 to {_MAX_LSH_TABLES}, "
                f"not {self.functions} and {self.tables}"
            )


Backend: TypeAlias = BackendName | Lsh


def index_names(only: str | Iterable[str] | None) -> tuple[str, ...]:
    """The indexes that an argument ``only`` names. None stands for all of them."""
    if only is None:
        return INDEX_NAMES
    names = (only,) if isinstance(only, str) else tuple(only)
    if not names or set(names) - set(INDEX_NAMES):
        raise InputError(f"only must name some of {', '.join(INDEX_NAMES)}, not {only!r}")
    return names


def check_false_alarm_rate(rate: float) -> None:
    if not (isinstance(rate, int | float) and _MIN_FALSE_ALARM_RATE <= rate <= _MAX_FALSE_ALARM_RATE):
        raise InputError(
            f"false_alarm_rate must be from {_MIN_FALSE_ALARM_RATE} to {_MAX_FALSE_ALARM_RATE}, not {rate!r}"
        )


def check_filter_field(name: str) -> None:
    if name not in FILTER_FIELDS and not name.startswith(EXTRA_PREFIX):
        known = ", ".join(FILTER_FIELDS)
        raise InputError(f"cannot filter by {name!r}: the fields are {known} and {EXTRA_PREFIX}COLUMN")
