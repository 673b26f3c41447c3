from datetime import date, time, timedelta

import pytest

from qse_desk.desk import deadlines
from qse_desk.market.errors import RefusedError
from tests.support import DAY, MORNING


@pytest.mark.parametrize(("day", "utc"), [(DAY, "2026-12-21T16:00"), (date(2027, 3, 15), "2027-03-14T15:00")])
def test_bids_close_at_ten_central_on_the_day_ahead(workspace, day, utc):
    line = deadlines.timeline(workspace, day)
    assert line.submission.isoformat() == f"{utc}:00+00:00"
    assert [line.state(line.submission - timedelta(seconds=n)) for n in (1, 0)] == ["open", "closed"]


def test_an_extension_counts_from_when_it_was_known(workspace, clock):
    clock.now += timedelta(minutes=30)
    deadlines.record_extension(workspace, DAY, time(10, 35))
    assert deadlines.timeline(workspace, DAY).time_left(MORNING) == timedelta(minutes=95)
    assert deadlines.timeline(workspace, DAY, MORNING).time_left(MORNING) == timedelta(minutes=60)


def test_an_earlier_time_is_no_extension(workspace):
    with pytest.raises(RefusedError, match="no extension"):
        deadlines.record_extension(workspace, DAY, time(1, 30))
