"""Other programs, run side by side where they are installed. None is a dependency."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import TypeVar

from earmark_bench.reports.report import Report, Settings

_Peer = TypeVar("_Peer")


def installed(peers: Mapping[str, _Peer], report: Report, settings: Settings) -> dict[str, _Peer]:
    """The peers that are wanted and can be imported, by the prefix of their figures. Others get a note."""
    found = {name: peer for name, peer in peers.items() if settings.peers and find_spec(name)}
    missing = peers.keys() - found.keys() if settings.peers else ()
    report.notes += [f"{name} was left out: it needs 'pip install {name}'" for name in sorted(missing)]
    return {f"{name}/": peer for name, peer in found.items()}
