"""Decoding packets, some of which may be damaged."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream, Packet

_CHECKSUMMED_CODECS = frozenset({"flac", "wavpack", "tta", "tak"})
_PACKETS_TO_RECOVER = 10  # in a row, after which the damage is taken to be over


class PacketDecoder:
    """Decodes the packets of one stream, and tells which of them are damaged.

    A damaged AAC packet can rearrange the channels, so that all that follows decodes to silence. After
    damage, a new AAC decoder therefore takes over.
    """

    def __init__(self, stream: "AudioStream") -> None:
        import av

        self._context, self._ffmpeg_error = stream.codec_context, av.FFmpegError
        self._is_aac, self._extradata = self._context.name == "aac", self._context.extradata
        self._packets_until_recovery = 0
        if self._context.name in _CHECKSUMMED_CODECS:
            self._context.options = {"err_detect": "crccheck+explode"}

    def decode(self, packet: "Packet[AudioStream]") -> "list[AudioFrame] | None":
        """The packet's frames, or None if it is damaged."""
        try:
            frames = self._context.decode(packet)
            if self._packets_until_recovery and packet.size:
                self._packets_until_recovery -= 1
                if not self._packets_until_recovery:
                    self._renew()
                    self._context.decode(packet)  # the next frame overlaps this one
        except self._ffmpeg_error:
            if self._is_aac:
                self._packets_until_recovery = _PACKETS_TO_RECOVER
                self._renew()
            return None
        return frames

    def _renew(self) -> None:
        import av

        self._context = av.CodecContext.create("aac", "r")
        self._context.extradata = self._extradata
