"""MIDI files built byte by byte, so that they can be as odd as a test needs."""

import struct

import mido

END = b"\0\xff\x2f\0"  # the end-of-track event
SECOND = 960  # ticks, at 480 a quarter and the default tempo


def wait(ticks):
    return bytes(mido.midifiles.meta.encode_variable_int(ticks))


def note(pitch, ticks=SECOND):
    return bytes([0, 0x90, pitch, 90]) + wait(ticks) + bytes([0x80, pitch, 0])


def chunk(content, name=b"MTrk", error=0):
    """Its stated size is wrong by ``error`` bytes."""
    return name + struct.pack(">I", len(content) + error) + content


def header(tracks=1, kind=1, division=480):
    return chunk(struct.pack(">HHh", kind, tracks, division), b"MThd")


def smf(*tracks, **options):
    """A whole Standard MIDI File."""
    return header(len(tracks), **options) + b"".join(chunk(track + END) for track in tracks)
