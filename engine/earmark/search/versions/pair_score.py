"""The result of comparing a query with one recording, on the scale that both methods share.

A method measures its evidence as a ratio ``x`` to what two versions of one work should reach. The score is
``x / (1 + x)``, which lies between 0 and 1.
"""

from typing import NamedTuple

from earmark.results import Piece

SAME_WORK_SCORE = 0.5  # the score at a ratio of 1


class PairScore(NamedTuple):
    score: float
    passages: tuple[Piece, ...]  # those that correspond, the best first
    transposition: int  # the query lies this many semitones higher, from 0 to 11
