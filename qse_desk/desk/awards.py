"""Recording what cleared."""

from collections.abc import Collection, Iterable

from qse_desk.desk.portfolio import enrol
from qse_desk.market.awards import Award, AwardScope
from qse_desk.market.products import Item
from qse_desk.store import kinds
from qse_desk.store.operation import Operation


def _within(item: Item, scopes: Collection[AwardScope]) -> bool:
    return any(AwardScope(item.qse, item.day, item.product, name) in scopes for name in ("", item.resource))


def put_awards(operation: Operation, awards: Collection[Award], scopes: Iterable[AwardScope]) -> None:
    """A republished set replaces the earlier one, which stays in the journal."""
    replaced, items = set(scopes), {award.item for award in awards}
    for day in sorted({scope.day for scope in replaced}):
        earlier = operation.all(kinds.AWARDS, day)
        operation.remove(kinds.AWARDS, *(a for a in earlier if a.item not in items and _within(a.item, replaced)))
    operation.put(kinds.AWARDS, *awards)
    enrol(operation, (item.qse for item in items))
