"""The records behind the timeline."""

from qse_desk.market.notices import Notice
from qse_desk.store.kinds import Kind, address

NOTICES = Kind("notice", Notice, lambda notice: address(notice.day, "", notice.original))
