"""What is kept about a day after the DAM, besides its awards."""

from qse_desk.market.awards import AwardScope
from qse_desk.market.statements import MarketTotal, Statement
from qse_desk.store.kinds import Kind, address

AWARD_SCOPES = Kind("award-scope", AwardScope, lambda scope: address(scope.day, scope.qse, *scope[2:]))
STATEMENTS = Kind("statement", Statement, lambda s: address(s.day, s.qse, s.issued, s.version, s.id, s.entry))
MARKET_TOTALS = Kind("market-total", MarketTotal, lambda total: address(total.day, "", total.name))
