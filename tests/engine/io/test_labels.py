"""Label files and lists of times, as programs and people write them."""

import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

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
        "0, 1.5, Strophe ä\n1.5, 62.25, B",
        "0\t1.5 Strophe ä\n1.5\t62.25 B",
        '0 1.5 "Strophe ä"\n1.5 62.25 "B"',
        '0\t1.5\t"Strophe ä"\t0.9\n1.5\t62.25\tB\t0.8',
        "start,duration,label\n0,1.5,Strophe ä\n1.5,60.75,B",
        "# onset duration label\n0 1.5 Strophe ä\n1.5 60.75 B",
        "# start and end in seconds\n0 1.5 Strophe ä\n1.5 62.25 B",
        "Made from take 2\n0 1.5 Strophe ä\n1.5 62.25 B",
        "TIME,VALUE,DURATION,LABEL\n0,7,1.5,Strophe ä\n1.5,8,60.75,B",
        "Start time (ms);endTime [ms];Teil\n0;1500;Strophe ä\n1500;62250;B",
        "Start;Ende;Name\n0;1,5;Strophe ä\nStart;Ende;Name\n1,5;62,25;B",
        "#,Name,Start,End,Length\nR1,Strophe ä,0:00.000,0:01.500,0:01.500\nR2,B,0:01.5,1:02.25,1:00.75",
        "\tstart\tend\tlabel\n0\t0\t1.5\tStrophe ä\n1\t1.5\t62.25\tB",
        ",0,1.5,Strophe ä,,\n,1.5,62.25,B,,",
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


def read(text, on_warning=pytest.fail):
    labels = read_labels(Source(text.encode(), on_warning=on_warning))
    return [(label.start, label.end, label.label) for label in labels]


@pytest.mark.parametrize("separator", ["\t", " ", ",", ", ", ";"])
@pytest.mark.parametrize(
    "names",
    [
        ["1", "2", "3", "4"],  # each could be an end
        ["3", "4", "1", "2"],
        ["1.1", "1.2", "1.3", "2.1"],
        ["9.3", "9.4", "10.1", "10.2"],
        ["120.5", "118", "121.25", "119"],
        ["1", "2", "New Point", "3"],
        ["Take 2", "2 bars", "", "end"],
    ],
)
def test_an_instant_keeps_its_label_and_lasts_until_the_next(names, separator):
    times = [0.5, 1.0, 1.5, 2.0]
    text = "".join(f"{time:.9f}{separator}{name}\n" for time, name in zip(times, names, strict=True))
    expected = list(zip(times, [*times[1:], 2.0], names, strict=True))
    assert read(text) == read(f"TIME{separator}LABEL\n{text}") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1\n1 2\n2 3", [(0, 1, ""), (1, 2, ""), (2, 3, "")]),
        ("0.5 1.25\n3 4.5", [(0.5, 1.25, ""), (3, 4.5, "")]),
        ("0.5 1 a\n1.5 2 b", [(0.5, 1, "a"), (1.5, 2, "b")]),
        ("0 9 whole\n2 4 part", [(0, 9, "whole"), (2, 4, "part")]),
        ("0.5\t4\t1\n1.0\t1\t2\n1.5\t2\t2", [(0.5, 1, "4 1"), (1, 1.5, "1 2"), (1.5, 1.5, "2 2")]),
        ("time,bpm\n0.5,80\n1.25,81", [(0.5, 1.25, "80"), (1.25, 1.25, "81")]),
        ("2.5", [(2.5, 2.5, "")]),
        (
            '0\t1\t"Jude\n1\t2\t12"\n2\t3\t"Help" again',
            [(0, 1, '"Jude'), (1, 2, '12"'), (2, 3, '"Help" again')],
        ),
        ("0,1,slow, soft\n1,2,b", [(0, 1, "slow, soft"), (1, 2, "b")]),
        ('0,1,"two\nlines"\n1,2,b', [(0, 1, "two\nlines"), (1, 2, "b")]),
    ],
)
def test_columns_are_told_apart_by_their_numbers(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "column"), [("0,5,a\n5,3,b\n8,4,c", 2), ("0.0,1,5.0,a\n5.0,2,3.0,b\n8.0,3,4.0,c", 3)]
)
def test_durations_that_no_header_names_are_read_with_a_warning(text, column):
    warnings = []
    assert read(text, warnings.append) == [(0, 5, "a"), (5, 8, "b"), (8, 12, "c")]
    assert [warning.partition(";")[0] for warning in warnings] == [f"column {column} is read as durations"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("label,start,end\na,0,1\nb,1,x", "line 3: 'x' is not a time in seconds, in column 3 ('end')"),
        ("label,end,start\na,1,x\nb,2,1", "line 2: 'x' is not a time in seconds, in column 3 ('start')"),
        ("start,label,length\n0,a,-1", "line 2: '-1' is not a time in seconds, in column 3 ('length')"),
        ("end,start\n1,2", "line 2: the end in column 1 ('end'), 1, is before the start, 2"),
        ("n/a,1\n1.5,2", "line 1: 'n/a' is not a time in seconds, in column 1"),
        ("0 1.5 a\n1.5 x b", "line 2: 'x' is not a time in seconds, in column 2"),
        ("0.5,3,a\n6.5,2,b", "line 2: the end in column 2, 2, is before the start, 6.5; if it is no end"),
        ("FRAME,LABEL\n44100,a", "line 1: column 1 ('FRAME') must hold seconds"),
    ],
)
def test_a_message_names_the_column_at_fault(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@given(
    st.lists(st.text('aé1 ,;\t"#|', min_size=1).map(str.strip), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_what_the_csv_module_writes_is_read_back(names, separator, quoting, with_header):
    rows = [(1.5 * number, 1.5 * number + 1.5, name) for number, name in enumerate(names)]
    writer = csv.writer(file := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([("start", "end", "label")] * with_header + rows)
    assert read(file.getvalue()) == rows
