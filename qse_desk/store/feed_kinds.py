"""What the feeds have fetched."""

from qse_desk.market.feeds import Receipt
from qse_desk.store.kinds import Kind, address

# Filed under no day, since a receipt is no part of an Operating Day's record.
RECEIPTS = Kind("feed-receipt", Receipt, lambda receipt: address(None, "", receipt.report, receipt.day))
