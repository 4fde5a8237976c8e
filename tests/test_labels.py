import pytest

from earmark import InputError, Label
from earmark.io.labels import read_labels, read_times
from earmark.io.source import Source

LABELS = [Label(start=0, end=1.5, label="Strophe ä"), Label(start=1.5, end=62.25, label="B")]


@pytest.mark.parametrize(
    "text",
    [
        "0 1.5 Strophe ä\n1.5 62.25 B",
        "0,000\t1,500\tStrophe ä\r\n\\\t100\t900\r\n1,500\t62,250\tB\r\n",
        "Take 2\n\nvon;bis;Teil\n0;1,5;Strophe ä\n;;\n1,5;1:02,25;B\n",
        'Label,End,Start\n-,s,s\n"Strophe ä",1.5,0\nB,62.25,1.5\n',
        "```csv\n\uff10\uff0e\uff10,1.5,Strophe ä\n1.5,62.25,B\n```\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_labels_however_they_are_saved(text, encoding):
    assert read_labels(Source(text.encode(encoding))) == LABELS


@pytest.mark.parametrize("start", ["NaN", "n/a", "", "about 1", "#VALUE!", "-1"])
@pytest.mark.parametrize("header", ["", "start,end,label\n"])
def test_a_broken_first_row_is_no_title(header, start):
    with pytest.raises(InputError, match=f"line {1 + bool(header)}: '{start}' is not a time"):
        read_labels(Source(f"{header}{start},1.5,A\n1.5,3.0,B\n3.0,4.0,C\n".encode()))


@pytest.mark.parametrize(
    "text", ["0.5\n1.25\n", "0,5\n1,25\n", "beat,time,bpm\n1,0.5,80\n2,1.25,80\n", "0.5 1\n1.25 2"]
)
def test_times(text):
    assert read_times(Source(text.encode())) == [0.5, 1.25]
