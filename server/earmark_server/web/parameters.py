"""The parameters that several routes share. An id may hold any character, so it is no part of a path."""

from typing import Annotated

from fastapi import Query

RecordingId = Annotated[str, Query(alias="id", description="A recording's id.")]
SoundTrack = Annotated[
    int | None, Query(ge=1, description="The sound track; by default, the main or the indexed one.")
]
BINARY = {"schema": {"type": "string", "format": "binary"}}  # as OpenAPI describes a file's content
