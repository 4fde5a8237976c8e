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
    """As ``Source.track`` and ``Source.only_track_will_do``."""

    number: int | None = None
    only_track_will_do: bool = False

    def among(self, count: int) -> int | None:
        """The index of the track that was asked for."""
        if self.number is None or (count == 1 and self.only_track_will_do):
            return None
        if self.number > count:
            tracks = "one sound track" if count == 1 else f"{count} sound tracks"
            raise TrackError(f"has {tracks}, so there is no track {self.number}")
        return self.number - 1


def choose_track(
    container: "InputContainer", choice: TrackChoice, previous_id: int | None
) -> "tuple[AudioStream, Remark | None]":
    """``previous_id`` is that of the track in the part before. Sound that goes on is always followed."""
    tracks = list(container.streams.audio)
    if not (decodable := [track for track in tracks if track.codec_context is not None]):
        raise DecodeError(NO_SOUND)
    stand_in = previous_id is not None and (choice.number or 0) > len(tracks)
    index = None if stand_in else choice.among(len(tracks))
    if index is not None and tracks[index] not in decodable:
        raise TrackError(f"its sound track {choice.number} is in a format that cannot be decoded")
    best = container.streams.best("audio")
    preferred = [track for track in decodable if track.id == previous_id] or (
        [track for track in decodable if track is best] if index is None else [tracks[index]]
    )
    chosen = (preferred or decodable)[0]
    number = tracks.index(chosen) + 1
    if stand_in and not choice.only_track_will_do and chosen.id != previous_id:
        return chosen, Remark(f"has no sound track {choice.number} in a part, where track {number} was read")
    if choice.number is None and len(tracks) > 1:
        text = f"has {len(tracks)} sound tracks, of which only track {number} was read; choose with --track"
        return chosen, Remark(text)
    return chosen, None
