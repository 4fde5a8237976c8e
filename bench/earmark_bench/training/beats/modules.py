"""Tracker modules, played by libopenmpt. Their rows give exact beats."""

import ctypes
import ctypes.util
from functools import cache
from pathlib import Path

import numpy as np
import soxr

from earmark import InputError
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.training.beats.clips import Clip, bands_of

SUFFIXES = (".it", ".mod", ".s3m", ".xm")

_RATE = 16_000  # Hz
_STEP_SAMPLES = 80  # after which the row is asked for
_MAX_SECONDS = 150
_MIN_SECONDS = 25
_PATTERN_ROWS = 32  # a pattern whose length is no multiple of this may be in another meter
_MIN_REGULAR_SHARE = 0.9
_SLOWEST_BPM = 84  # a module does not say how many rows make a beat, so the octave above this is taken
_BEATS_A_BAR = 4


@cache
def _library() -> ctypes.CDLL:
    if not (name := ctypes.util.find_library("openmpt")):
        raise InputError("libopenmpt is missing; Debian's package is libopenmpt0")
    library = ctypes.CDLL(name)
    library.openmpt_module_create_from_memory2.restype = ctypes.c_void_p
    return library


def module_clip(path: Path) -> Clip | None:
    """None unless the module is long enough, and its patterns hold whole bars of four beats."""
    library, content = _library(), path.read_bytes()
    size = ctypes.c_size_t(len(content))
    if not (
        module := ctypes.c_void_p(library.openmpt_module_create_from_memory2(content, size, *[None] * 7))
    ):
        return None
    blocks = np.zeros((_MAX_SECONDS * _RATE // _STEP_SAMPLES, _STEP_SAMPLES), np.float32)
    block_rows = []
    for block in blocks:
        buffer = ctypes.c_void_p(block.ctypes.data)
        if not library.openmpt_module_read_float_mono(module, _RATE, ctypes.c_size_t(_STEP_SAMPLES), buffer):
            break
        block_rows.append(library.openmpt_module_get_current_row(module))
    library.openmpt_module_destroy(module)
    if len(block_rows) * _STEP_SAMPLES < _MIN_SECONDS * _RATE:
        return None
    firsts = np.flatnonzero(np.diff(block_rows, prepend=-1))
    rows, seconds = np.array(block_rows)[firsts], firsts * _STEP_SAMPLES / _RATE
    pattern_lengths = rows[np.flatnonzero(np.diff(rows) < 0)] + 1
    if not len(pattern_lengths) or np.mean(pattern_lengths % _PATTERN_ROWS == 0) < _MIN_REGULAR_SHARE:
        return None
    rows_a_minute = 60 * _BEATS_A_BAR / np.median(seconds[_BEATS_A_BAR:] - seconds[:-_BEATS_A_BAR])
    rows_a_beat = 2 ** int(np.log2(rows_a_minute / _SLOWEST_BPM))
    is_beat = rows % rows_a_beat == 0
    samples = soxr.resample(blocks[: len(block_rows)].ravel(), _RATE, SAMPLE_RATE)
    return Clip(bands_of(samples), seconds[is_beat], rows[is_beat] % (_BEATS_A_BAR * rows_a_beat) == 0)
