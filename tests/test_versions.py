import pytest
from sound import PIECES, name_of


@pytest.mark.parametrize("piece", PIECES)
def test_versions_in_another_key_tempo_and_form_come_first(piece, collection, music):
    matches = collection.versions(collection.recording(music / str(piece) / "guitar.flac")).matches
    assert {name_of(m): m.transposition for m in matches[:2]} == {f"{piece}/piano": 0, f"{piece}/strings": 3}
    assert [m.score for m in matches] == sorted((m.score for m in matches), reverse=True)
    assert all(0 <= m.score <= 1 for m in matches)


def test_a_file_finds_itself(collection, music):
    assert name_of(collection.versions(music / "2" / "strings.flac").best) == "2/strings"
