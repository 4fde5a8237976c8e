"""The grid of blocks on the query's time axis."""

from earmark.features.peaks import TICK_RATE

BLOCK_TICKS = 16  # 256 ms
BLOCK_RATE = TICK_RATE / BLOCK_TICKS  # blocks a second


def tick_span(blocks: range) -> tuple[int, int]:
    """The first tick of these blocks, and the tick after their last."""
    return blocks.start * BLOCK_TICKS, blocks.stop * BLOCK_TICKS


def centre_tick(blocks: range) -> float:
    return (blocks.start + blocks.stop) * BLOCK_TICKS / 2


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
