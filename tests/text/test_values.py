"""Dates and numbers in their real spellings."""

from datetime import UTC, datetime, timedelta, timezone
from email.utils import format_datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xkws_adapter.text import dates, numbers


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("2020-03", "2020-03"),
        ("2020/3/4", "2020-03-04"),
        ("-0044-03-15", "-0044-03-15"),
        ("2014-01-21T20:26:05.043", "2014-01-21T20:26:05.043"),
        ("2019-03-04 10:00:00 +0100", "2019-03-04T10:00:00+01:00"),
        ("20080115", "2008-01-15"),
        ("20080115101500 -0600", "2008-01-15T10:15:00-06:00"),
        ("Tue, 05 Mar 24 10:00 EST", "2024-03-05T10:00-05:00"),
        ("Wed Aug 27 13:08:45 +0000 2008", "2008-08-27T13:08:45+00:00"),
        ("March 3rd, 1999 1:05 PM", "1999-03-03T13:05"),
        ("24. März 1906", "1906-03-24"),
        ("1er août 1914", "1914-08-01"),
        ("5 мая 2001 г.", "2001-05-05"),
        ("2016 Mar", "2016-03"),
        ("2020年3月4日", "2020-03-04"),
        ("25/04/2020", "2020-04-25"),
        ("04/25/2020", "2020-04-25"),
        ("03.04.2020", "2020-04-03"),
        *((text, None) for text in ("03/04/2020", "2020-02-30", "1999", "1990-95", "May Day 1999")),
        *((text, None) for text in ("12345678", "1.2.3", "2001-00", "")),
    ],
)
def test_a_whole_date(text, iso):
    assert dates.read_date(text) == iso


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("c1999.", "1999"),
        ("[ca. 1894-1992]", "1894"),
        ("2012 Nov-Dec", "2012-11"),
        ("1998 Dec-1999 Jan", "1998-12"),
        ("1902-05-01/1903", "1902-05-01"),
        ("03/04/2020", "2020"),
        ("800", "0800"),
        ("1300000000", "2011-03-13T07:06:40+00:00"),
        ("19??", None),
    ],
)
def test_the_date_in_a_text(text, iso):
    assert dates.date_in(text) == iso


moments = st.builds(
    lambda moment, minutes: moment.replace(
        microsecond=0, tzinfo=timezone(timedelta(minutes=minutes))
    ),
    st.datetimes(datetime(1000, 1, 2), datetime(2999, 1, 1)),
    st.integers(-720, 720),
)


@given(moments, moments)
def test_dates_agree_with_datetime(one, other):
    assert dates.read_date(format_datetime(one)) == dates.read_date(str(one)) == one.isoformat()
    apart = dates.moment_of(one.isoformat()) - dates.moment_of(other.isoformat())
    assert apart == (one.astimezone(UTC) - other.astimezone(UTC)).total_seconds()


@given(st.text("0123456789-/.:T +Mar年", max_size=24))
def test_any_text_is_read_or_refused(text):
    iso = dates.date_in(text)
    assert iso is None or dates.moment_of(iso) >= dates.moment_of(f"{dates.year_of(iso) - 1}")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["4,20", "3", "1.234,5"], ["4.20", "3", "1234.5"]),
        (["1,234", "12"], ["1234", "12"]),
        (["1,234", "0,5"], ["1.234", "0.5"]),
        (["1.234.567", "2.500"], ["1234567", "2500"]),
        (["1 234,5", "−2"], ["1234.5", "-2"]),
        (["1,2,3", "1.5", "."], [None, "1.5", None]),
    ],
)
def test_a_fields_values_settle_its_numbers(texts, expected):
    decimal = numbers.settled_decimal(texts)
    assert [numbers.plainly(text, decimal) for text in texts] == expected
