"""The changes that a ``Collection`` offers. Each is one commit."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from earmark.errors import InputError, NotFoundError
from earmark.extraction import extract_file
from earmark.io.source import Source
from earmark.results import INDEX_NAMES, Recording, Work
from earmark.store.catalogue import Catalogue
from earmark.store.durable import disk_errors
from earmark.store.entry import Entry
from earmark.store.upload_names import upload_path
from earmark.store.uploads import keep_upload
from earmark.writing.metadata import Metadata, normalised_metadata, with_metadata
from earmark.writing.writer import open_writer


def add(
    root: Path, source: Source, name: str | None, metadata: Metadata, track: int | None = None
) -> Recording:
    """Copy a file into the collection's ``uploads/``, and index that copy."""
    fields = normalised_metadata(metadata)
    with open_writer(root) as writer:
        writer.check_id_is_free(fields.get("id"))
        with source.open() as file, disk_errors(root):
            upload = keep_upload(root, file, name or source.name)
        path = upload_path(root, upload)
        try:
            extracted = extract_file(path, INDEX_NAMES, source.track if track is None else track)
        except InputError as error:  # the caller knows the file by its name, not by that of the copy
            raise source.error(str(error).removeprefix(f"{path}: ")) from error
        (key,) = writer.new_keys(1)
        entry = writer.new_entry(key, str(path), extracted, replaces=None, metadata=fields)
        writer.add(replace(entry, upload=upload), extracted.features, replaces=None)
        writer.commit()
    if extracted.warning:
        source.warn(extracted.warning)
    return entry.recording


def update(root: Path, recording_id: str, metadata: Metadata) -> Recording:
    """Set fields of one recording."""
    with open_writer(root) as writer:
        if not (entry := writer.catalogue.by_id(recording_id)):
            raise NotFoundError(f"{recording_id}: no recording has this id")
        changed = with_metadata(entry, metadata)
        writer.check_id_is_free(changed.recording.id, owner=entry)
        writer.update(changed)
        writer.commit()
    return changed.recording


def relocate(root: Path, old: Path, new: Path) -> tuple[Recording, ...]:
    """Give the recordings at or below ``old`` the same places at or below ``new``."""
    with open_writer(root) as writer:
        moved = _moved_entries(writer.catalogue, old, new)
        if not moved:
            raise NotFoundError(f"{old}: no recording has this path, or lies in this folder")
        paths = [entry.recording.path for entry in moved.values()]
        if not any(map(os.path.exists, paths)):
            raise InputError(f"{new}: holds none of these recordings; the first would be {paths[0]}")
        if taken := [entry for entry in writer.catalogue.by_paths(paths) if entry.key not in moved]:
            raise InputError(f"{taken[0].recording.path}: is a recording already; remove one of the two")
        for entry in moved.values():
            writer.update(entry)
        writer.commit()
    return tuple(entry.recording for entry in moved.values())


def store_works(root: Path, works: Sequence[Work]) -> tuple[Work, ...]:
    """Give each member its work's name. A name that it already has may be the user's, so that is kept."""
    with open_writer(root) as writer:
        stored_works = []
        for work in works:
            members = []
            for entry in writer.catalogue.by_ids([member.id for member in work.recordings]):
                member = entry.recording
                if not member.work:
                    member = replace(member, work=work.name)
                    writer.update(replace(entry, recording=member))
                members.append(member)
            stored_works.append(replace(work, recordings=tuple(members)))
        writer.commit()
    return tuple(stored_works)


def _moved_entries(catalogue: Catalogue, old: Path, new: Path) -> dict[int, Entry]:
    """By key, the entries that the move concerns, with their new paths."""
    # Uploads have followed the collection by themselves. Asking for that move is no mistake.
    uploads = catalogue.uploads_once_in(old)
    moved = {entry.key: entry for entry in uploads if Path(entry.recording.path).is_relative_to(new)}
    for entry in catalogue.entries({"path": str(old)}):
        is_upload_in_place = entry.upload and os.path.exists(entry.recording.path)  # noqa: PTH110
        if not is_upload_in_place:
            path = new / Path(entry.recording.path).relative_to(old)
            moved[entry.key] = replace(entry, recording=replace(entry.recording, path=str(path)))
    return moved
