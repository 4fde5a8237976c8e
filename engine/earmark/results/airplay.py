"""The report on the airings that ``monitor`` has stored. Clock times are ISO 8601, with their offset."""

from dataclasses import dataclass, field

from earmark.results.identification import Alternative


@dataclass(frozen=True, kw_only=True)
class Aired:
    """A recording on a station. It is described as the catalogue has it now or, if it was removed, had it."""

    id: str
    path: str
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    work: str | None = None
    duration: float = 0.0
    extra: dict[str, str] = field(default_factory=dict, hash=False)
    station: str | None = None


@dataclass(frozen=True, kw_only=True)
class AirplayTotal(Aired):
    """How often and how long one station played one recording.

    Attributes
    ----------
    id, path : str
        The recording's id and its absolute path.
    title, artist, album, work : str or None
        As the catalogue has them now or, if the recording was removed, had them.
    duration : float
        The recording's length in seconds.
    extra : dict of str to str
        The catalogue's further columns, such as an ISRC from a manifest.
    station : str or None
        None for airings that were stored without one.
    period : str or None
        If periods were asked for, the one in which these airings began: "2026-03-29T03:00+02:00",
        "2026-03-29", "2026-W13" or "2026-03".
    plays : int
        The number of airings.
    seconds : float
        Their total time on the air.

    Examples
    --------
    >>> total = earmark.Collection("earmark.db").airplay(period="day").totals[0]
    >>> total.station, total.period, total.plays, round(total.seconds)
    ('Radio One', '2026-03-28', 1, 30)
    """

    period: str | None = None
    plays: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Airing(Aired):
    """One stored play of a recording, whole, however many files it ran across.

    Attributes
    ----------
    id, path : str
        The recording's id and its absolute path.
    title, artist, album, work : str or None
        As the catalogue has them now or, if the recording was removed, had them.
    duration : float
        The recording's length in seconds.
    extra : dict of str to str
        The catalogue's further columns, such as an ISRC from a manifest.
    station : str or None
        None if it was stored without one.
    aired_at, ended_at : str
        When it began and ended, in ISO 8601 with the offset.
    seconds : float
        Its time on the air, without interruptions.
    score, start, end, coverage, tempo_ratio, pitch_cents : float
        As for a `Detection`.
    query : str or None
        The file or stream in which it began.
    query_start : float
        Where in that it began, in seconds.
    alternatives : tuple of Alternative
        Other recordings that hold the same audio, best first. The airing counts for none of them.

    Examples
    --------
    >>> (airing,) = earmark.Collection("earmark.db").airplay().airings
    >>> airing.path, airing.aired_at
    ('.../second.flac', '2026-03-28T14:00:00...+01:00')
    """

    aired_at: str
    ended_at: str
    seconds: float
    score: float
    start: float
    end: float
    coverage: float
    tempo_ratio: float
    pitch_cents: float
    query: str | None = None
    query_start: float = 0.0
    alternatives: tuple[Alternative, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Airtime:
    """A stretch of one station's time.

    Attributes
    ----------
    station : str or None
        None if it was stored without one.
    started_at, ended_at : str
        In ISO 8601, with the offset.
    seconds : float
        Its length.
    query : str or None
        The file or stream in which it began.
    query_start : float
        Where in that it began, in seconds.

    Examples
    --------
    >>> (monitored,) = earmark.Collection("earmark.db").airplay().monitored
    >>> monitored.started_at, round(monitored.seconds)
    ('2026-03-28T14:00:00.000+01:00', 30)
    """

    station: str | None = None
    started_at: str
    ended_at: str
    seconds: float
    query: str | None = None
    query_start: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Airplay:
    """What the stations played, as ``Collection.airplay`` reports it. Each part is ordered by station first.

    Attributes
    ----------
    totals : tuple of AirplayTotal
        One for each station, period and recording, the most played first.
    airings : tuple of Airing
        The full log, in the order of time.
    unmatched : tuple of Airtime
        The stretches that were monitored, and in which no recording was found.
    monitored : tuple of Airtime
        The stretches that were monitored without a break. Of any other time nothing is known.

    Examples
    --------
    >>> report = earmark.Collection("earmark.db").airplay(station="Radio One")
    >>> len(report.totals), len(report.airings), len(report.unmatched)
    (1, 1, 0)
    """

    totals: tuple[AirplayTotal, ...] = ()
    airings: tuple[Airing, ...] = ()
    unmatched: tuple[Airtime, ...] = ()
    monitored: tuple[Airtime, ...] = ()
