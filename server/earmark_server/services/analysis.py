"""The service earmark.v1.Analysis: a handler for each kind of analysis."""

from collections import defaultdict
from functools import partial
from typing import Any

from google.protobuf.message import Message

from earmark import Collection, InputError
from earmark.io.source import TrackPath
from earmark_api.convert import other_fields, to_message
from earmark_api.kinds import ANALYSIS_KINDS, AnalysisKind, FileRole
from earmark_api.v1.analysis_pb2 import FilePart
from earmark_server.services.rpc import Call, Handler
from earmark_server.shared_work import implied_options
from earmark_server.uploads import Upload
from earmark_server.workers.tasks import LaneName


def handlers() -> dict[str, Handler]:
    return {kind.rpc: Handler(partial(_analyse, kind)) for kind in ANALYSIS_KINDS}


async def _analyse(kind: AnalysisKind[Any], call: Call) -> Message:
    first, files = await call.first_request(), _CallFiles(call, kind.files)
    call.operations.admit(LaneName.ANALYSES)
    await files.take(first.file)
    async for request in call.requests():
        await files.take(request.file)
    arguments = other_fields(first, "file") | files.arguments() | implied_options(files.works)
    return to_message(await call.operations.analyse(kind, arguments, call.warnings.append), kind.response)


class _CallFiles:
    """A call's files by role: uploads, or the paths that the catalogue has for stored recordings."""

    def __init__(self, call: Call, roles: tuple[FileRole, ...]) -> None:
        self._call, self._roles = call, {role.name: role for role in roles}
        self._files = defaultdict[FileRole, list[Upload | TrackPath]](list)
        self._latest_is_stored = False
        self.works = defaultdict[FileRole, list[str | None]](list)

    async def take(self, part: FilePart) -> None:
        """A part with a role or an id begins a file. Any other continues the latest one."""
        if part.role or part.id or (part.data and not self._files):
            await self._begin_file(part)
        if part.data:
            if self._latest_is_stored:
                raise InputError("give either data or an id, not both")
            self._call.uploads.write(part.data)

    async def _begin_file(self, part: FilePart) -> None:
        if (role := self._roles.get(part.role or next(iter(self._roles)))) is None:
            raise InputError(f"a file's role must be one of {', '.join(self._roles)}, not {part.role!r}")
        if role in self._files and not role.many:
            raise InputError(f"the call has two files as {role.name!r}")
        file: Upload | TrackPath = self._call.uploads.begin(
            part.name
        )  # a stored file counts to the limit too
        self._latest_is_stored = bool(part.id)
        work = None
        if part.id:
            recording = await self._call.look_up(Collection.recording, part.id)
            file, work = TrackPath(recording.path, recording.sound_track), recording.work
        self._files[role].append(file)
        self.works[role].append(work)

    def arguments(self) -> dict[str, Any]:
        for role in self._roles.values():
            if role.required and role not in self._files:
                raise InputError(f"the call has no file as {role.name!r}")
        return {role.name: files if role.many else files[0] for role, files in self._files.items()}
