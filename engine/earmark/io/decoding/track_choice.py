"""Choosing one of an input's sound tracks."""

from typing import TYPE_CHECKING, NamedTuple

from earmark.io.decoding.events import DecodeError, Remark

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer

NO_SOUND = "has no sound track that can be decoded"


class TrackError(DecodeError):
    """The track that was asked for does not exist, whichever library reads the input."""


class TrackChoice(NamedTuple):
    """The track that the user asked for. The fields are ``Source.track`` and its ``only_track_will_do``."""

    number: int | None = None
    only_track_will_do: bool = False

    def index_among(self, count: int) -> int | None:
        """The track's index among ``count`` tracks, or None if any will do. It raises if there is none."""
        if self.number is None or (count == 1 and self.only_track_will_do):
            return None
        if self.number > count:
            tracks = "one sound track" if count == 1 else f"{count} sound tracks"
            raise TrackError(f"has {tracks}, so there is no track {self.number}")
        return self.number - 1


def choose_track(
    container: "InputContainer", choice: TrackChoice, previous_id: int | None
) -> "tuple[AudioStream, Remark | None]":
    """The track to read in one part, and a remark if the user may have meant another.

    ``previous_id`` is that of the track in the part before. If that track goes on, it is always followed.
    """
    tracks = list(container.streams.audio)
    if not (decodable := [track for track in tracks if track.codec_context is not None]):
        raise DecodeError(NO_SOUND)
    needs_substitute = previous_id is not None and (choice.number or 0) > len(tracks)
    index = None if needs_substitute else choice.index_among(len(tracks))
    if index is not None and tracks[index] not in decodable:
        raise TrackError(f"its sound track {choice.number} is in a format that cannot be decoded")
    if continuing := [track for track in decodable if track.id == previous_id]:
        chosen = continuing[0]
    elif index is not None:
        chosen = tracks[index]
    else:
        best = container.streams.best("audio")
        chosen = next((track for track in decodable if track is best), decodable[0])
    number = tracks.index(chosen) + 1
    if needs_substitute and not choice.only_track_will_do and chosen.id != previous_id:
        return chosen, Remark(f"has no sound track {choice.number} in a part, where track {number} was read")
    if choice.number is None and len(tracks) > 1:
        text = f"has {len(tracks)} sound tracks, of which only track {number} was read; choose with --track"
        return chosen, Remark(text)
    return chosen, None
