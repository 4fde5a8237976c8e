"""What earmark returns. Field names are the same here, in JSON and in the protos."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeAlias, TypeVar, get_args

from earmark.errors import InputError

IndexName = Literal["identify", "match", "versions"]
INDEX_NAMES: tuple[IndexName, ...] = get_args(IndexName)

MatchMethod = Literal["shingles", "peaks"]
VersionMethod = Literal["alignment", "beats"]
BackendName = Literal["faiss", "lsh", "flat", "exhaustive"]

FILTER_FIELDS = ("id", "title", "artist", "album", "work", "kind", "path")
EXTRA_PREFIX = "extra."  # before the name of a further column
# Limits a query to recordings whose every named field equals the value, or one of the values.
Where: TypeAlias = Mapping[str, str | Sequence[str]]

# The names of raw sample formats, as FFmpeg spells them, with their numpy types.
PCM_ENCODINGS = {"s16le": "<i2", "s16be": ">i2", "s32le": "<i4", "f32le": "<f4", "u8": "u1"}


def index_names(only: str | Iterable[str] | None) -> tuple[str, ...]:
    """The indexes that an argument ``only`` names."""
    names = INDEX_NAMES if only is None else (only,) if isinstance(only, str) else tuple(only)
    if not names or set(names) - set(INDEX_NAMES):
        raise InputError(f"only must name some of {', '.join(INDEX_NAMES)}, not {only!r}")
    return names


def check_filter_field(name: str) -> None:
    if name not in FILTER_FIELDS and not name.startswith(EXTRA_PREFIX):
        known = ", ".join(FILTER_FIELDS)
        raise InputError(f"cannot filter by {name!r}: the fields are {known} and {EXTRA_PREFIX}COLUMN")


@dataclass(frozen=True)
class Lsh:
    """E2LSH as the back end: ``tables`` (L) hash tables, each keyed by ``functions`` (K) hashes."""

    functions: int = 12
    tables: int = 24

    def __post_init__(self) -> None:
        if not (1 <= self.functions <= 64 and 1 <= self.tables <= 128):
            raise InputError(
                f"LSH takes K from 1 to 64 and L from 1 to 128, not {self.functions} and {self.tables}"
            )


Backend: TypeAlias = BackendName | Lsh


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One item of a collection. As a query, it stands for its stored features.

    ``path`` is absolute. ``kind`` is "audio", "chroma" or "midi". ``indexes`` names the queries that
    can find it. ``extra`` holds the further columns of a manifest. ``sound_track`` is the track that was
    chosen when it was indexed, from 1, or None for the file's main one.
    """

    id: str
    path: str
    duration: float
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    work: str | None = None
    kind: str = "audio"
    indexes: tuple[str, ...] = ()
    note: str | None = None
    extra: dict[str, str] = field(default_factory=dict, hash=False)
    sound_track: int | None = None


@dataclass(frozen=True, kw_only=True)
class Match:
    """What every kind of match holds. ``score`` lies in [0, 1]; higher is better."""

    id: str
    path: str
    title: str | None
    artist: str | None
    score: float


@dataclass(frozen=True, kw_only=True)
class Piece:
    """A stretch of the query that runs along a stretch of the recording without a cut."""

    start: float
    end: float
    query_start: float
    query_end: float


@dataclass(frozen=True, kw_only=True)
class IdentifyMatch(Match):
    """``query_start`` to ``query_end`` of the query is ``start`` to ``end`` of this recording.

    The query runs ``tempo_ratio`` times as fast as the recording, and sounds ``pitch_cents`` higher.
    An edit has several ``pieces``. ``coverage`` is the share of the recording that they play.
    """

    start: float
    end: float
    query_start: float
    query_end: float
    tempo_ratio: float
    pitch_cents: float
    coverage: float
    pieces: tuple[Piece, ...]


@dataclass(frozen=True, kw_only=True)
class Detection(IdentifyMatch):
    """One airing in a monitored stream. One that is not ``final`` is still playing, and will be restated."""

    final: bool


@dataclass(frozen=True, kw_only=True)
class Duplicate(Recording):
    """A recording that holds its group's audio from ``start`` to ``end``."""

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class DuplicateGroup:
    """Recordings that hold the same audio, the longest first."""

    recordings: tuple[Duplicate, ...]


@dataclass(frozen=True, kw_only=True)
class Occurrence:
    """One place where a recording plays the passage.

    The query runs ``tempo_ratio`` times as fast, and lies ``transposition`` semitones higher (-5 to 6).
    """

    start: float
    end: float
    score: float
    tempo_ratio: float
    transposition: int


@dataclass(frozen=True, kw_only=True)
class PassageMatch(Match):
    """A recording that plays the passage: its best occurrence, and all of them, best first."""

    start: float
    end: float
    tempo_ratio: float
    transposition: int
    occurrences: tuple[Occurrence, ...]


@dataclass(frozen=True, kw_only=True)
class VersionMatch(Match):
    """A version of the piece. The query lies ``transposition`` semitones higher (-5 to 6).

    ``same_work`` is whether the score reaches 0.5. ``passages`` are those that align, best first.
    """

    transposition: int
    same_work: bool
    passages: tuple[Piece, ...]


@dataclass(frozen=True, kw_only=True)
class Work:
    """Recordings that are versions of one piece."""

    name: str
    recordings: tuple[Recording, ...]


MatchT = TypeVar("MatchT", bound=Match)


@dataclass(frozen=True, kw_only=True)
class Answer(Generic[MatchT]):
    """The matches of one query, best first. On a cluster, ``missing_shards`` could not be searched."""

    matches: tuple[MatchT, ...]
    missing_shards: tuple[str, ...] = ()

    @property
    def best(self) -> MatchT | None:
        return self.matches[0] if self.matches else None


@dataclass(frozen=True, kw_only=True)
class CollectionInfo:
    """A collection at one commit. ``indexes`` counts the recordings in each index."""

    path: str
    catalogue: str
    format_version: int
    commit: int
    recordings: int
    duration: float
    shards: int
    size_bytes: int
    indexes: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class Damage:
    """``path`` is a file, ``error`` one line on what is wrong with it, and ``remedy`` what to do."""

    path: str
    error: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The commit that was checked, and the number of files. It is sound if there is no ``damage``."""

    commit: int
    files: int
    damage: tuple[Damage, ...]
