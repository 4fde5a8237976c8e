"""The service earmark.v1.Analysis."""

from collections import defaultdict
from typing import Any

from earmark import InputError
from earmark.io.source import TrackPath
from earmark_api.convert import OPTIONAL_FILES, to_message
from earmark_api.v1 import findings_pb2 as pb
from earmark_server.services.calls import Call, Service, rpc

_MANY = "versions"  # the one role that several files may have


class AnalysisService(Service):
    @rpc()
    async def Tempo(self, _: Any, call: Call) -> pb.Tempo:
        return to_message(await _analyse("tempo", call, "audio"), pb.Tempo)

    @rpc()
    async def Segment(self, _: Any, call: Call) -> pb.Segmentation:
        return to_message(await _analyse("segment", call, "audio", "reference"), pb.Segmentation)

    @rpc()
    async def Align(self, _: Any, call: Call) -> pb.Alignment:
        return to_message(await _analyse("align", call, "a", "b", "transfer", "meter"), pb.Alignment)

    @rpc()
    async def Chords(self, _: Any, call: Call) -> pb.Harmony:
        return to_message(await _analyse("chords", call, "audio", "model"), pb.Harmony)

    @rpc()
    async def Compare(self, _: Any, call: Call) -> pb.Comparison:
        return to_message(await _analyse("compare", call, _MANY, "score", "meter", "chords"), pb.Comparison)

    @rpc()
    async def CompareStanzas(self, _: Any, call: Call) -> pb.StanzaComparison:
        return to_message(await _analyse("compare_stanzas", call, "audio", "reference"), pb.StanzaComparison)


async def _analyse(name: str, call: Call, *roles: str) -> Any:
    first, files = await call.first(), _Files(call, roles)
    options = {field.name: value for field, value in first.ListFields() if field.name != "file"}
    call.operations.admit(name, options)
    await files.take(first.file)
    async for request in call.requests():
        await files.take(request.file)
    return await call.run(name, options | files.arguments())


class _Files:
    """A call's files by role: uploads, or the paths that the catalogue has for stored recordings."""

    def __init__(self, call: Call, roles: tuple[str, ...]) -> None:
        self._call, self._roles, self._stored = call, roles, False
        self._by_role = defaultdict[str, list[Any]](list)

    async def take(self, part: Any) -> None:
        if part.role or part.id or (part.data and not self._by_role):
            if (role := part.role or self._roles[0]) not in self._roles:
                raise InputError(f"a file's role must be one of {', '.join(self._roles)}, not {role!r}")
            if role in self._by_role and role != _MANY:
                raise InputError(f"the call has two files as {role!r}")
            upload, self._stored = self._call.intake.begin(part.name), bool(part.id)
            if part.id:
                recording = await self._call.look_up("recording", part.id)
                self._by_role[role].append(TrackPath(recording.path, recording.sound_track))
            else:
                self._by_role[role].append(upload)
        if part.data:
            if self._stored:
                raise InputError("give either data or an id, not both")
            self._call.intake.write(part.data)

    def arguments(self) -> dict[str, Any]:
        if missing := [role for role in self._roles if role not in (*OPTIONAL_FILES, *self._by_role)]:
            raise InputError(f"the call has no file as {missing[0]!r}")
        return {role: files if role == _MANY else files[0] for role, files in self._by_role.items()}
