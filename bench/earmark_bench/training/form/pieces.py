"""Made-up pieces of any form. They show the networks clean notes, rubato, and parts that never return."""

import numpy as np
from numpy.random import Generator

from earmark.frames import retime
from earmark.io.source import Source
from earmark_bench.data import synthesis
from earmark_bench.training.form.annotations import UNKNOWN, Song, registers_of

_FIRST_SEED = 2000  # the tests and the demo compose with lower ones
_PARTS = (3, 9)
_NEW_PART_SHARES = (0.4, 0.8)  # how often a part has a new letter
_LATER_RETURN_SHARE = 0.6  # the other returns are of the opening
_BPM = (70, 160)
_RUBATO = (0.0, 0.1)
_COARSE_SHARE = 0.25  # are sped up, as a long recording is by its longer steps
_COARSE_FACTORS = (1.5, 3.0)


def made_up_pieces(count: int, rng: Generator) -> list[Song]:
    return [_piece(_FIRST_SEED + number, rng) for number in range(count)]


def _letters(rng: Generator) -> list[int]:
    """Parts return alone or in twos. Only a return alone shows where the first of two ends."""
    letters, count, new_share = [0], rng.integers(*_PARTS), rng.uniform(*_NEW_PART_SHARES)
    while len(letters) < count:
        if rng.random() < new_share:
            letters.append(max(letters) + 1)
        else:
            first = rng.integers(len(letters)) if rng.random() < _LATER_RETURN_SHARE else 0
            letters += letters[first : first + rng.integers(1, 3)]
    return letters


def _piece(seed: int, rng: Generator) -> Song:
    letters, instrument = _letters(rng), str(rng.choice(list(synthesis.INSTRUMENTS)))
    player = synthesis.Performance(seed, rng.uniform(*_BPM), instrument, rubato=rng.uniform(*_RUBATO))
    samples = player.render(synthesis.compose(seed, "".join(chr(ord("A") + letter) for letter in letters)))
    starts = player.seconds_at(synthesis.BEATS_PER_SECTION * np.arange(len(letters), dtype=np.float64))
    registers = registers_of(Source(samples, synthesis.RATE))
    if rng.random() < _COARSE_SHARE:
        factor = rng.uniform(*_COARSE_FACTORS)
        registers = retime(registers.reshape(len(registers), -1), factor).reshape(-1, *registers.shape[1:])
        starts = starts / factor
    return Song(registers, starts, np.array(letters), np.full(len(letters), UNKNOWN))
