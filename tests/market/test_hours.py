from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour, describe_hours, hour_at, hour_start, hours_of, parse_hours

SPRING, AUTUMN, PLAIN = date(2027, 3, 14), date(2027, 11, 7), date(2027, 6, 1)


@pytest.mark.parametrize(
    ("day", "length", "first"),
    [(PLAIN, 24, ("1", "2", "3", "4")), (SPRING, 23, ("1", "2", "4", "5")), (AUTUMN, 25, ("1", "2", "2R", "3"))],
)
def test_a_day_has_the_hours_that_ercot_numbers(day, length, first):
    assert (len(hours_of(day)), hours_of(day)[:4]) == (length, first)


def test_hours_sort_in_time_order():
    assert sorted(map(Hour, ["10", "3", "2R", "2"])) == ["2", "2R", "3", "10"]


@pytest.mark.parametrize(
    ("day", "hour", "utc"), [(AUTUMN, "2", 6), (AUTUMN, "2R", 7), (AUTUMN, "3", 8), (SPRING, "2", 7), (SPRING, "4", 8)]
)
def test_an_hour_starts_at_its_instant_across_clock_changes(day, hour, utc):
    instant = datetime(day.year, day.month, day.day, utc, tzinfo=UTC)
    assert hour_start(day, Hour(hour)) == instant
    assert hour_at(instant) == (day, hour)


def test_hour_sets():
    assert parse_hours("1-3, 23-24", AUTUMN) == ("1", "2", "2R", "3", "23", "24")
    assert parse_hours("off-peak", SPRING) == ("1", "2", "4", "5", "6", "23", "24")
    assert len(parse_hours("On-Peak", PLAIN)) == 16


@pytest.mark.parametrize("text", ["", "0", "25", "6-1", "1-2-3", "noon", "3", "2R"])
def test_a_bad_hour_set_is_refused(text):
    with pytest.raises(RefusedError):
        parse_hours(text, SPRING)


@given(st.sampled_from([SPRING, AUTUMN, PLAIN]), st.data())
def test_described_hours_read_back(day, data):
    hours = data.draw(st.sets(st.sampled_from(hours_of(day)), min_size=1))
    assert set(parse_hours(describe_hours(hours, day), day)) == hours
