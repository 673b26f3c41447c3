"""The records behind claims and disputes."""

from qse_desk.market.claims import Claim
from qse_desk.market.disputes import Dispute
from qse_desk.store.kinds import Kind, address

CLAIMS = Kind("claim", Claim, lambda claim: address(claim.day, claim.qse, claim.id))
DISPUTES = Kind("dispute", Dispute, lambda dispute: address(None, dispute.qse, dispute.id))  # it may span days
