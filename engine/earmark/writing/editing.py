"""Changes to the catalogue, each one commit."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from earmark.errors import InputError, NotFoundError
from earmark.extraction import extract_file
from earmark.io.source import Source
from earmark.results import INDEX_NAMES, Recording, Work
from earmark.store.catalogue import Entry
from earmark.store.upload_names import upload_path
from earmark.store.uploads import keep_upload
from earmark.writing.metadata import Metadata, checked, described
from earmark.writing.writer import disk_errors, open_writer


def add(
    root: Path, source: Source, name: str | None, metadata: Metadata, track: int | None = None
) -> Recording:
    fields = checked(metadata)
    with open_writer(root) as writer:
        writer.check_id_is_free(fields.get("id"))
        with source.open() as file, disk_errors(root):
            upload = keep_upload(root, file, name or source.name)
        path = upload_path(root, upload)
        try:
            extracted = extract_file(path, INDEX_NAMES, source.track if track is None else track)
        except InputError as error:
            raise source.error(str(error).removeprefix(f"{path}: ")) from error
        entry = writer.entry_for(str(path), extracted, None, fields)
        writer.add(replace(entry, key=writer.new_keys(1)[0], upload=upload), extracted.features, None)
        writer.commit()
    if extracted.warning:
        source.warn(extracted.warning)
    return entry.recording


def update(root: Path, recording_id: str, metadata: Metadata) -> Recording:
    with open_writer(root) as writer:
        if not (entry := writer.catalogue.by_id(recording_id)):
            raise NotFoundError(f"{recording_id}: no recording has this id")
        changed = described(entry, metadata)
        writer.check_id_is_free(changed.recording.id, entry)
        writer.update(changed)
        writer.commit()
    return changed.recording


def relocate(root: Path, old: Path, new: Path) -> tuple[Recording, ...]:
    with open_writer(root) as writer:
        # Uploads have followed the collection by themselves. Asking for that move is no mistake.
        followed = writer.catalogue.uploads_once_in(old)
        moved = {entry.key: entry for entry in followed if Path(entry.recording.path).is_relative_to(new)}
        for entry in writer.catalogue.entries({"path": str(old)}):
            if not (entry.upload and os.path.exists(entry.recording.path)):  # noqa: PTH110
                moved[entry.key] = _at(entry, new / Path(entry.recording.path).relative_to(old))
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


def _at(entry: Entry, path: Path) -> Entry:
    return replace(entry, recording=replace(entry.recording, path=str(path)))


def store_works(root: Path, found: Sequence[Work]) -> tuple[Work, ...]:
    """A name that a recording already has may be the user's own, so it is kept."""
    with open_writer(root) as writer:
        named = []
        for work in found:
            entries = writer.catalogue.by_ids([member.id for member in work.recordings])
            for entry in entries:
                if not entry.recording.work:
                    writer.update(replace(entry, recording=replace(entry.recording, work=work.name)))
            recordings = (replace(e.recording, work=e.recording.work or work.name) for e in entries)
            named.append(replace(work, recordings=tuple(recordings)))
        writer.commit()
    return tuple(named)
