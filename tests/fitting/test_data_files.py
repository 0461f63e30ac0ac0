"""Data files as people save them read as the clean one does, or are refused with their row."""

import datetime

import numpy as np
import pandas as pd
import pytest

import derive
from derive.fitting.data import read_data

CLEAN = "time,I,cases\n0.5,3,\n1.25,1200,2\n"
COLUMNS = {"time": [0.5, 1.25], "I": [3, 1200], "cases": [np.nan, 2]}


@pytest.fixture
def read(tmp_path):
    def columns(content, start=None):
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        return read_data(content, ["S", "I", "cases"], ["n", "N"], start).columns

    return columns


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        "sep=;\nTime;i;CASES\n0,5;3;NA\n1,25;1.200;2\n",
        'time,I,cases\n"0,5",3,n/a\n"1,25",1 200,2.0\n',
        "Cases by time, 1978\nCases\n\n time , I , cases ,\n,,,\n0.5,3\n\n1.25,1200,2,\n",
        '"","time","I","cases"\n"1",0.5,3,NA\n"2",1.25,"1,200",2\n',
        "time   I  cases\n0.5    3  NA\n1.25 1200 2\n",
        COLUMNS,
        pd.DataFrame(COLUMNS).convert_dtypes().set_index("time"),
    ],
)
def test_the_same_as_a_clean_file(read, content):
    np.testing.assert_equal(read(content), COLUMNS)


@pytest.mark.parametrize(
    "dates",
    [
        ("1978-01-23", "1978-02-01T12:00"),
        ("23/01/1978", "01/02/1978 12:00:00"),
        ("1/23/78", "2/1/78 12:00 PM"),
        ("23.1.1978", "1.2.1978 12:00"),
        ("23 Jan 1978", '"February 1, 1978 12:00"'),
    ],
)
def test_dates_count_in_days(read, dates):
    text = "time,I\n" + "".join(f"{date},1\n" for date in dates)
    assert read(text, "1978-01-21")["time"] == [2, 11.5]


def test_dates_of_a_data_frame(read):
    frame = pd.DataFrame({"time": pd.date_range("1978-01-22", periods=2), "I": [1, 2]})
    assert read(frame, datetime.date(1978, 1, 21))["time"] == [1, 2]


@pytest.mark.parametrize(
    ("content", "start", "message"),
    [
        ("time,I\n1978-01-22,1", None, r"row 1 \(line 2\), column time: .* is a date.*--start"),
        ("time,I\n01/02/1978,1", "1978-01-01", "ambiguous.*1978-01-02 or 1978-02-01"),
        ("time,I\n1978-01-22,1", "01/02/1978", "its day or its month first"),
        ("time,I\n1978-01-22,1", "1978-02-01", "before the start"),
        ("time,I\n1978-02-30,1", "1978-02-01", "is not a date"),
        ("time,casse\n1,1", None, "unknown column 'casse'; did you mean 'cases'"),
        ("day,I\n1,1", None, "must be named 'time'"),
        ("time,I,n\n1,1,1", None, "belongs to final outcomes"),
        ("time,I,i\n1,1,1", None, "two columns for 'I'"),
        ("time,I\n\n1,1\n2,two", None, r"row 2 \(line 4\), column I: 'two' is not a number"),
        ("time,I\n#DIV/0!,2", None, "is not a number"),
        ("time,I\n1,2.5", None, "2.5 is not a count"),
        ("time,I\n,2", None, "column time: the cell needs a value"),
        ("time,I\n0,5,2", None, "more cells than the header"),
        ("time;I\n1;1.000", None, "may mean 1000 or 1"),
        ("1,2\n3,4", None, "found no header"),
        ("time,I\n", None, "no rows"),
        ({"time": [1, 2], "I": [1]}, None, "has 1 values"),
        ([1, 2], None, "data must be a path"),
        pytest.param("time,I\n" + "1,1\n" * 250_000, None, "limit of 1,000,000 bytes", id="large"),
    ],
)
def test_refusals(read, content, start, message):
    with pytest.raises(derive.InputError, match=message):
        read(content, start)


def test_rows_may_come_in_any_order_but_not_twice(outbreak):
    def value(times, counts):
        data = {"time": times, "reported": counts}
        return derive.fit(outbreak, data, parameters={"n": 7, "N": 8}).log_likelihood

    assert value([2, 1], [0, 2]) == value([1, 2], [2, 0])
    with pytest.raises(derive.InputError, match="row 2 has the same time as row 1"):
        value([1, 1], [0, 2])
