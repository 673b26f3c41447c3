"""ERCOT's credit reports, as stored."""

from qse_desk.market.credit_reports import PostedCredit
from qse_desk.store.kinds import Kind, address

POSTED_CREDIT = Kind(
    "posted-credit",
    PostedCredit,
    lambda posted: address(posted.day, "", posted.counter_party, posted.report, posted.run_at),
)
