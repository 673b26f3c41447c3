"""The records behind the timeline."""

from qse_desk.market.notices import CalendarDay, Notice, Outage
from qse_desk.store.kinds import Kind, address

# Filed under the first of its days. `desk.notices.notices_for` finds it under each of them.
NOTICES = Kind("notice", Notice, lambda notice: address(notice.day, "", notice.id))
# Nearly all that the feed brings. Kept apart, so that a timeline never reads through it.
UNRELATED_NOTICES = Kind("unrelated-notice", Notice, lambda notice: address(None, "", notice.id))
OUTAGES = Kind("outage", Outage, lambda outage: address(outage.day, "", outage.ours, outage.start))
SETTLEMENT_CALENDAR = Kind("settlement-calendar", CalendarDay, lambda dates: address(dates.day, ""))
