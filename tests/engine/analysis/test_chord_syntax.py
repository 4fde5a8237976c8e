"""Reading the labels of Harte et al. 2005."""

import pytest

from earmark.analysis.harmony.vocabulary import STATE_LABELS, UNKNOWN, state_of


@pytest.mark.parametrize("shorthand", ["", "1", "5"])
def test_intervals_may_be_added_to_a_root_or_a_power_chord(shorthand):
    assert state_of(f"Db:{shorthand}(b7)/b7") == UNKNOWN
    assert STATE_LABELS[state_of(f"D:{shorthand}(b3,b7)")] == "D:min"
    assert STATE_LABELS[state_of(f"D:{shorthand}(3)")] == "D:maj"
