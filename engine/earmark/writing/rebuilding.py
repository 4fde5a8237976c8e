"""Repairing a collection by building its indexes anew."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.paths import absolute
from earmark.results import Recording
from earmark.store import commits, sweeping
from earmark.store.array_file import DamageError
from earmark.store.durable import disk_errors
from earmark.store.entry import Entry
from earmark.store.feature_table import Features, FeatureTable
from earmark.store.head import ShardEntry, read_head_bytes
from earmark.store.held import HeldCommit, held_commit
from earmark.store.lock import writer_lock
from earmark.writing import remedies
from earmark.writing.compatibility import check_columns_known, check_table_known
from earmark.writing.staging import write_shard

_LOST_NOTE = "its features were damaged; index it again"


def rebuild(db: str | os.PathLike[str], *, drop_damaged: bool = False) -> tuple[Recording, ...]:
    """Make all indexes anew from the stored features, in one commit. No audio is needed.

    Queries may run meanwhile. Until the commit, the disk holds both the old shards and the new.

    Parameters
    ----------
    db : path
        The collection's folder.
    drop_damaged : bool
        Give up the features of a shard whose file is missing or fails its checksum. A file that merely
        cannot be read is never given up.

    Returns
    -------
    tuple of Recording
        Those whose features were given up, in the order of their paths. They keep their ids and metadata,
        but are in no index until they are indexed again.

    Raises
    ------
    CollectionError
        If the catalogue is damaged, if features are damaged and may not be dropped, or if another writer
        is at work. Nothing has then changed.

    Examples
    --------
    >>> import pathlib
    >>> for path in pathlib.Path("earmark.db/data").glob("*.index"):
    ...     path.unlink()
    >>> earmark.rebuild("earmark.db")
    ()
    >>> earmark.Collection("earmark.db").identify("clip.wav").best.artist
    'guitar'
    """
    root = absolute(db)
    read_head_bytes(root)  # so that no lock file is left in a folder that holds no collection
    with disk_errors(root), writer_lock(root), held_commit(root) as held:
        try:
            lost = _commit_rebuilt_shards(root, held, drop_damaged)
        finally:
            with suppress(OSError):
                sweeping.sweep(root, held.head.files)
    return tuple(sorted((entry.recording for entry in lost), key=lambda recording: recording.path))


def _commit_rebuilt_shards(root: Path, held: HeldCommit, drop_damaged: bool) -> list[Entry]:
    """Gives the entries whose features were given up."""
    catalogue, commit = held.checked_catalogue(), held.head.commit + 1
    check_columns_known(root, catalogue)
    shards, live_keys = [], set[int]()
    for shard in held.head.shards:
        if table := _sound_table(held, shard, drop_damaged):
            check_table_known(root, table)
            shards.append(write_shard(root, ShardEntry(commits.fresh_name(commit), shard.removed), table))
            live_keys |= set(table.keys.tolist()) - set(shard.removed)
    lost_keys = set(catalogue.keys({})) - live_keys
    lost = [_in_no_index(entry) for entry in catalogue.by_keys(lost_keys).values()]
    if lost:  # every recording has a row in some shard, even without features
        table = FeatureTable.build({entry.key: Features(entry.recording.duration, ()) for entry in lost})
        shards.append(write_shard(root, ShardEntry(commits.fresh_name(commit)), table))
    commits.publish(root, held.head, shards, drop=lost_keys, add=lost)
    return lost


def _sound_table(held: HeldCommit, shard: ShardEntry, drop_damaged: bool) -> FeatureTable | None:
    """None if the shard's features are damaged and may be dropped."""
    try:
        return held.checked_table(shard)
    except NewerFormatError:
        raise
    except DamageError as error:
        if not drop_damaged:
            raise CollectionError(f"{error}; {remedies.RESTORE_OR_DROP}") from error
        return None
    except CollectionError as error:
        raise CollectionError(f"{error}; {remedies.MAKE_READABLE}") from error
    except OSError as error:
        path = held.folder / shard.feature_file
        raise CollectionError(f"{path}: {cause_of(error)}; {remedies.MAKE_READABLE}") from error


def _in_no_index(entry: Entry) -> Entry:
    return replace(entry, recording=replace(entry.recording, indexes=(), note=_LOST_NOTE))
