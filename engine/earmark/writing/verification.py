"""Finding the damage in a collection."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from earmark.errors import CollectionError, NewerFormatError, cause_of
from earmark.paths import absolute
from earmark.results import Damage, Verification
from earmark.store.array_file import DamageError
from earmark.store.catalogue import Catalogue
from earmark.store.entry import Entry
from earmark.store.file_state import FileState
from earmark.store.held import HeldCommit, held_commit, is_in_latest_commit
from earmark.writing import remedies
from earmark.writing.airplay_files import check_airplay


def verify(db: str | os.PathLike[str], *, audio: bool = False) -> Verification:
    """Check every stored file, those of the airings too, against its checksum, and every upload by its hash.

    It works on a collection that is too damaged to open, and while a writer runs. It changes nothing.

    Parameters
    ----------
    db : path
        The collection's folder.
    audio : bool
        Also check that each indexed file, wherever it lies, still holds the bytes that were indexed.

    Returns
    -------
    Verification
        Its ``damage`` names each file that is damaged, missing or unreadable, with a remedy.

    Raises
    ------
    CollectionError
        If the folder holds no collection, or its ``HEAD`` file is damaged or of a newer format.

    Examples
    --------
    >>> earmark.verify("earmark.db").damage
    ()
    >>> import os
    >>> os.remove("take.flac")
    >>> [damage.error for damage in earmark.verify("earmark.db", audio=True).damage]
    ['.../take.flac: No such file or directory']
    """
    root, damage = absolute(db), list[Damage]()
    with held_commit(root) as held:
        entries = []
        if catalogue := _check_commit(held, damage):
            entries = catalogue.entries() if audio else catalogue.uploads()
    for entry in entries:
        remedy = remedies.RESTORE_UPLOAD if entry.upload else remedies.RESTORE_FILE
        with _noting_damage(damage, Path(entry.recording.path), remedy):
            _check_audio(root, entry)
    files = 1 + len(held.head.files) + len(entries)  # the first is HEAD
    files += check_airplay(root, partial(_noting_damage, damage))
    return Verification(commit=held.head.commit, files=files, damage=tuple(damage))


def _check_commit(held: HeldCommit, damage: list[Damage]) -> Catalogue | None:
    """Add what is wrong with the commit's files to ``damage``. Give the catalogue if that is sound."""
    catalogue, live_keys = None, list[int]()
    with _noting_damage(damage, held.folder / held.head.catalogue, remedies.RESTORE_BACKUP):
        catalogue = held.checked_catalogue()
    for shard in held.head.shards:
        with _noting_damage(damage, held.folder / shard.feature_file, remedies.RESTORE_OR_DROP):
            live_keys += set(held.checked_table(shard).keys.tolist()) - set(shard.removed)
        with _noting_damage(damage, held.folder / shard.index_file, remedies.REBUILD):
            held.checked_arrays(shard.index_file)
    if catalogue and not damage and sorted(catalogue.keys({})) != sorted(live_keys):
        root = held.folder.parent
        problem = f"{root}: the catalogue and the shards do not hold the same recordings"
        damage.append(Damage(path=str(root), error=problem, remedy=remedies.RESTORE_BACKUP))
    return catalogue


def _check_audio(root: Path, entry: Entry) -> None:
    try:
        state = FileState.of(Path(entry.recording.path))
    except FileNotFoundError:
        if entry.upload and not is_in_latest_commit(root, entry):
            return
        raise
    if state.sha256 != entry.file.sha256:
        raise DamageError(f"{entry.recording.path}: is not the file that was indexed")


@contextmanager
def _noting_damage(damage: list[Damage], path: Path, remedy: str) -> Iterator[None]:
    """Turn an error in reading a file into an item of ``damage``. ``remedy`` is for real damage only."""
    try:
        yield
    except (CollectionError, OSError) as error:
        problem = f"{path}: {cause_of(error)}" if isinstance(error, OSError) else str(error)
        if isinstance(error, NewerFormatError):
            remedy = remedies.NO_REPAIR
        elif not isinstance(error, DamageError | FileNotFoundError):
            remedy = remedies.MAKE_READABLE
        damage.append(Damage(path=str(path), error=problem, remedy=remedy))
