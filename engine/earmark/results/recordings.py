"""The recordings of a collection, alone and in groups."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One item of a collection. As a query, it stands for its stored features, and does not find itself.

    Attributes
    ----------
    id : str
        Names it within the collection.
    path : str
        The absolute path of its file.
    duration : float
        Its length in seconds.
    title, artist, album : str or None
        From the file's tags, a manifest or an edit.
    work : str or None
        The name of the piece of which it is a version.
    kind : str
        What the file holds: "audio", "chroma" or "midi".
    indexes : tuple of str
        The searches that can find it: some of "identify", "match" and "versions".
    note : str or None
        What was amiss when it was indexed, such as silence or damage.
    extra : dict of str to str
        The further columns of a manifest, by name.
    sound_track : int or None
        The sound track that was chosen when it was indexed, from 1. None for the file's main one.

    Examples
    --------
    >>> recording = earmark.Collection("earmark.db").recording("take.flac")
    >>> recording.id, recording.work, recording.kind
    ('3fa85f64c0de', 'Für Elise', 'audio')
    >>> recording.indexes
    ('identify', 'match', 'versions')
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
class Duplicate(Recording):
    """A member of a ``DuplicateGroup``: a recording, and where it holds the group's audio.

    Attributes
    ----------
    id : str
        Names it within the collection.
    path : str
        The absolute path of its file.
    duration : float
        Its length in seconds.
    title, artist, album : str or None
        From the file's tags, a manifest or an edit.
    work : str or None
        The name of the piece of which it is a version.
    kind : str
        What the file holds: "audio", "chroma" or "midi".
    indexes : tuple of str
        The searches that can find it: some of "identify", "match" and "versions".
    note : str or None
        What was amiss when it was indexed, such as silence or damage.
    extra : dict of str to str
        The further columns of a manifest, by name.
    sound_track : int or None
        The sound track that was chosen when it was indexed, from 1. None for the file's main one.
    start, end : float
        Where it holds the audio of the group's shortest member, in seconds.

    Examples
    --------
    >>> with earmark.Collection.of_files("Music/guitar.flac", "clip.wav", only="identify") as collection:
    ...     (group,) = collection.duplicates()
    >>> [(round(duplicate.start), round(duplicate.end)) for duplicate in group.recordings]
    [(20, 30), (0, 10)]
    """

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class DuplicateGroup:
    """Recordings that hold the same audio, as ``Collection.duplicates`` finds them.

    Attributes
    ----------
    recordings : tuple of Duplicate
        Two or more, the longest first.

    Examples
    --------
    >>> with earmark.Collection.of_files("Music/guitar.flac", "clip.wav", only="identify") as collection:
    ...     (group,) = collection.duplicates()
    >>> [duplicate.path for duplicate in group.recordings]
    ['.../Music/guitar.flac', '.../clip.wav']
    """

    recordings: tuple[Duplicate, ...]


@dataclass(frozen=True, kw_only=True)
class Work:
    """Recordings that are versions of one piece, as ``Collection.works`` finds them.

    Attributes
    ----------
    name : str
        The ``work`` that most of them have. If none has one, it is made from their titles or paths.
    recordings : tuple of Recording
        In the order of their paths.

    Examples
    --------
    >>> works = earmark.Collection("earmark.db").works()
    >>> [(work.name, len(work.recordings)) for work in works]
    [('Music', 2), ('Für Elise', 2)]
    """

    name: str
    recordings: tuple[Recording, ...]
