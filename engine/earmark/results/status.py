"""The state of a collection: how large it is, and whether it is sound."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CollectionInfo:
    """A collection at one commit, as ``Collection.info`` describes it.

    Attributes
    ----------
    path : str
        The absolute path of its folder.
    catalogue : str
        The absolute path of this commit's catalogue, a DuckDB file.
    format_version : int
        The version of the format in which it is stored.
    commit : int
        The number of the commit. It grows with each change.
    recordings : int
        How many recordings it holds.
    duration : float
        Their total length in seconds.
    shards : int
        The number of shards over which their features are spread.
    size_bytes : int
        The size of this commit's files, in bytes.
    indexes : dict of str to int
        For each index, the number of recordings that it holds.
    lacking_features : int
        How many recordings were indexed before a feature existed, such as the melody. ``index`` reads their
        files again if it is given them.

    Examples
    --------
    >>> info = earmark.Collection("earmark.db").info()
    >>> info.recordings, info.indexes["identify"]
    (4, 4)
    """

    path: str
    catalogue: str
    format_version: int
    commit: int
    recordings: int
    duration: float
    shards: int
    size_bytes: int
    indexes: dict[str, int]
    lacking_features: int = 0


@dataclass(frozen=True, kw_only=True)
class Damage:
    """A file that ``verify`` found damaged, missing or unreadable.

    Attributes
    ----------
    path : str
        The file. It is the collection's folder if files that are each sound disagree.
    error : str
        What is wrong, in one line.
    remedy : str
        What to do about it, in one line.

    Examples
    --------
    >>> import os
    >>> os.remove("take.flac")
    >>> (damage,) = earmark.verify("earmark.db", audio=True).damage
    >>> damage.path
    '.../take.flac'
    """

    path: str
    error: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The outcome of ``verify``.

    Attributes
    ----------
    commit : int
        The number of the commit that was checked.
    files : int
        How many files were checked.
    damage : tuple of Damage
        What is wrong with them. It is empty if the collection is sound.

    Examples
    --------
    >>> earmark.verify("earmark.db").damage
    ()
    """

    commit: int
    files: int
    damage: tuple[Damage, ...]
