"""A compressed, sorted multiset of integers that is searched in place.

A value's high bits choose a slot of a directory, and only its low bits are stored, back to back.
That takes about ``log2(universe / count) + 6`` bits a value. Slots have no capacity, so nothing is
ever dropped. Posting lists are ranges of such a set, with the hash above the position.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from earmark.arrays import Array, Ints
from earmark.runtime.jit import kernel

_LOG2_VALUES_PER_SLOT = 4  # set by hand: a slot holds 8 to 16 values on average, if they are spread evenly
_MAX_COUNT = 2**32 - 1  # what the directory's type can count
_WORD_BITS = 64
_LOG2_WORD_BITS = 6
_BIT_IN_WORD_MASK = _WORD_BITS - 1


@dataclass(frozen=True)
class PackedSet:
    directory: Array  # uint32: the index of each slot's first value, then the count
    words: Array  # uint64: the low bits
    low_bits: int

    @classmethod
    def pack(cls, values: Ints) -> "PackedSet":
        """``values`` are sorted and not negative."""
        if len(values) > _MAX_COUNT:
            raise OverflowError("too many values for one packed set")
        largest = int(values[-1]) if len(values) else 0
        slot_bits = max(0, len(values).bit_length() - _LOG2_VALUES_PER_SLOT)
        low_bits = max(1, largest.bit_length() - slot_bits)
        slots = (largest >> low_bits) + 1
        directory = np.zeros(slots + 1, np.uint32)
        # One word for the remainder, and one because a read always takes two.
        words = np.zeros(len(values) * low_bits // _WORD_BITS + 2, np.uint64)
        _pack(values, low_bits, directory, words)
        # Mapped arrays are read-only; being so too saves compiling every kernel twice.
        directory.flags.writeable = words.flags.writeable = False
        return cls(directory, words, low_bits)

    def to_arrays(self, name: str) -> dict[str, Array]:
        return {
            f"{name}.directory": self.directory,
            f"{name}.words": self.words,
            f"{name}.low_bits": np.array([self.low_bits], np.int64),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], name: str) -> "PackedSet":
        return cls(arrays[f"{name}.directory"], arrays[f"{name}.words"], int(arrays[f"{name}.low_bits"][0]))

    def __len__(self) -> int:
        return int(self.directory[-1])

    def find(self, lows: Ints, highs: Ints) -> tuple[Ints, Ints]:
        """For each range ``low <= value < high``, the index of its first value and the count of them."""
        return _find(self.directory, self.words, self.low_bits, lows, highs)

    def read(self, lows: Ints, firsts: Ints, counts: Ints) -> Ints:
        """The values of ranges that ``find`` located, one range after the other."""
        return _read(self.directory, self.words, self.low_bits, lows, firsts, counts)

    def between(self, low: int, high: int) -> Ints:
        """The values with ``low <= value < high``."""
        return _between(self.directory, self.words, self.low_bits, low, high)


@kernel
def _pack(values: Ints, low_bits: int, directory: Array, words: Array) -> None:
    """Fill ``directory`` and ``words``, which hold zeros."""
    for i in range(len(values)):
        directory[(values[i] >> low_bits) + 1] += 1
        low = np.uint64(values[i] & ((1 << low_bits) - 1))
        bit = i * low_bits
        word, shift = bit >> _LOG2_WORD_BITS, bit & _BIT_IN_WORD_MASK
        words[word] |= low << np.uint64(shift)
        if shift + low_bits > _WORD_BITS:
            words[word + 1] |= low >> np.uint64(_WORD_BITS - shift)
    for slot in range(1, len(directory)):
        directory[slot] += directory[slot - 1]


@kernel
def _low_part(words: Array, low_bits: int, index: int) -> int:
    """The low bits of the value at this index. They may straddle two words."""
    # Unsigned, so that numba does not test for negative indices.
    one, bit = np.uint64(1), np.uint64(index * low_bits)
    word, shift = bit >> np.uint64(_LOG2_WORD_BITS), bit & np.uint64(_BIT_IN_WORD_MASK)
    # Two shifts, because shifting by a whole word is undefined.
    from_next_word = (words[word + one] << one) << (np.uint64(_WORD_BITS - 1) - shift)
    bits = (words[word] >> shift) | from_next_word
    return np.int64(bits) & ((1 << low_bits) - 1)  # type: ignore[return-value]


@kernel
def _count_below(directory: Array, words: Array, low_bits: int, values: Ints) -> Ints:
    """For each of these values, the number of stored ones that are smaller.

    Each is a binary search within one slot, over the ``sizes[i]`` stored values from ``lefts[i]`` on. All
    searches take each step together and without branches, so that their cache misses overlap.
    """
    slots, mask = len(directory) - 1, (1 << low_bits) - 1
    lefts, sizes = np.empty(len(values), np.int64), np.empty(len(values), np.int64)
    for i in range(len(values)):
        slot = max(values[i], 0) >> low_bits
        lefts[i], sizes[i] = directory[min(slot, slots)], directory[min(slot + 1, slots)]
    sizes -= lefts
    searching = np.flatnonzero(sizes).astype(np.uint64)
    while len(searching):
        for k in range(len(searching)):
            i = searching[k]
            half = sizes[i] >> 1
            # If the middle value is below, go on to its right; otherwise to its left.
            below = _low_part(words, low_bits, lefts[i] + half) < (max(values[i], 0) & mask)
            lefts[i] += below * (half + 1)
            sizes[i] = half + below * (sizes[i] - 2 * half - 1)
        kept = 0  # the searches that have not ended move to the front
        for k in range(len(searching)):
            searching[kept] = searching[k]
            kept += sizes[searching[kept]] > 0
        searching = searching[:kept]
    return lefts


@kernel
def _find(directory: Array, words: Array, low_bits: int, lows: Ints, highs: Ints) -> tuple[Ints, Ints]:
    firsts = _count_below(directory, words, low_bits, lows)
    return firsts, np.maximum(0, _count_below(directory, words, low_bits, highs) - firsts)


@kernel
def _read(directory: Array, words: Array, low_bits: int, lows: Ints, firsts: Ints, counts: Ints) -> Ints:
    values = np.empty(counts.sum(), np.int64)
    done = 0
    for i in range(len(lows)):
        slot = max(lows[i], 0) >> low_bits
        for index in range(firsts[i], firsts[i] + counts[i]):
            while directory[slot + 1] <= index:
                slot += 1
            values[done] = (slot << low_bits) | _low_part(words, low_bits, index)
            done += 1
    return values


@kernel
def _between(directory: Array, words: Array, low_bits: int, low: int, high: int) -> Ints:
    lows = np.full(1, low, np.int64)
    firsts, counts = _find(directory, words, low_bits, lows, np.full(1, high, np.int64))
    return _read(directory, words, low_bits, lows, firsts, counts)
