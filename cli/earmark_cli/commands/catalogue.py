"""The commands list and info."""

from dataclasses import asdict

from earmark import CollectionInfo
from earmark_cli.options import DEFAULT_DB, Conditions, Db, Json, Server, connect, parse_where
from earmark_cli.output import clock, print_json, print_table, say
from earmark_cli.tables import RECORDINGS


def list_recordings(
    where: Conditions = None, db: Db = DEFAULT_DB, server: Server = None, as_json: Json = False
) -> None:
    """List the recordings."""
    conditions = parse_where(where)
    with connect(db, server) as collection:
        recordings = collection.recordings(where=conditions)
    if as_json:
        for recording in recordings:
            print_json(asdict(recording))
    elif recordings:
        print_table(recordings, RECORDINGS)
    else:
        say("no recordings")


def info(db: Db = DEFAULT_DB, server: Server = None, as_json: Json = False) -> None:
    """Describe the collection."""
    with connect(db, server) as collection:
        print_info(collection.info(), as_json)


def print_info(info: CollectionInfo, as_json: bool) -> None:
    if as_json:
        print_json(asdict(info))
        return
    say(f"collection  {info.path}")
    say(f"recordings  {info.recordings}, lasting {clock(info.duration)}")
    say(f"indexes     {', '.join(f'{name} {count}' for name, count in info.indexes.items())}")
    if info.lacking_features:
        say(f"outdated    {info.lacking_features} lack newer features, which 'earmark index' fills in")
    say(f"storage     {info.size_bytes / 1e6:.1f} MB, format {info.format_version}, commit {info.commit}")
    say(f"shards      {info.shards}")
    say(f"catalogue   {info.catalogue}")
