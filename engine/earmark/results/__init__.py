"""What a collection and its searches return, and the options that they take.

``recordings`` holds the items of a collection and their groups, and ``status`` its state. Every search
returns one of the ``answers``, whose matches are in ``identification`` or ``performances``. ``airplay`` holds
the report on stored airings, and ``options`` the choices that go in.

Times are seconds. A field has the same name here, in JSON and in the protos. The command line imports this
package as it starts, so nothing in it may import numpy.
"""

from earmark.results.airplay import Aired, Airing, Airplay, AirplayTotal, Airtime
from earmark.results.answers import Answer, Match, MatchT, Piece
from earmark.results.identification import Alternative, Detection, IdentifyMatch, IdentifyOccurrence
from earmark.results.options import (
    EXTRA_PREFIX,
    FALSE_ALARMS_PER_HOUR,
    FALSE_ALARMS_PER_QUERY,
    FILTER_FIELDS,
    INDEX_NAMES,
    MIN_UNMATCHED_SECONDS,
    PCM_ENCODINGS,
    Backend,
    BackendName,
    ClockTime,
    IndexName,
    Lsh,
    MatchMethod,
    Period,
    VersionMethod,
    Where,
    check_false_alarm_rate,
    check_filter_field,
    index_names,
)
from earmark.results.performances import Occurrence, PassageMatch, VersionMatch
from earmark.results.recordings import Duplicate, DuplicateGroup, Recording, Work
from earmark.results.status import CollectionInfo, Damage, Verification

__all__ = [
    "EXTRA_PREFIX",
    "FALSE_ALARMS_PER_HOUR",
    "FALSE_ALARMS_PER_QUERY",
    "FILTER_FIELDS",
    "INDEX_NAMES",
    "MIN_UNMATCHED_SECONDS",
    "PCM_ENCODINGS",
    "Aired",
    "Airing",
    "Airplay",
    "AirplayTotal",
    "Airtime",
    "Alternative",
    "Answer",
    "Backend",
    "BackendName",
    "ClockTime",
    "CollectionInfo",
    "Damage",
    "Detection",
    "Duplicate",
    "DuplicateGroup",
    "IdentifyMatch",
    "IdentifyOccurrence",
    "IndexName",
    "Lsh",
    "Match",
    "MatchMethod",
    "MatchT",
    "Occurrence",
    "PassageMatch",
    "Period",
    "Piece",
    "Recording",
    "Verification",
    "VersionMatch",
    "VersionMethod",
    "Where",
    "Work",
    "check_false_alarm_rate",
    "check_filter_field",
    "index_names",
]
