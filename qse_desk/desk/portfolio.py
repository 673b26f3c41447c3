"""Keeping the desk's QSEs and Resources."""

from collections.abc import Iterable
from datetime import date

from qse_desk.desk.workspace import Workspace
from qse_desk.market.errors import RefusedError
from qse_desk.market.journal import Change
from qse_desk.market.portfolio import DEFAULT_COUNTER_PARTY, Portfolio, Qse, Resource
from qse_desk.store import kinds
from qse_desk.store.operation import Operation
from qse_desk.store.reader import Reader


def portfolio_for(reader: Reader, day: date) -> Portfolio:
    return Portfolio(
        qses={qse.name: qse for qse in reader.all(kinds.QSES)},
        resources={resource.name: resource for resource in reader.all(kinds.RESOURCES)},
        plans={plan.resource: plan for plan in reader.all(kinds.PLANS, day)},
        crrs=tuple(reader.all(kinds.CRRS, day)),
        obligations=tuple(reader.all(kinds.OBLIGATIONS, day)),
    )


def counter_parties(reader: Reader) -> list[str]:
    return sorted({DEFAULT_COUNTER_PARTY, *(qse.counter_party for qse in reader.all(kinds.QSES))})


def require_qse(portfolio: Portfolio, qse: str | None) -> None:
    """A mistyped name must not pass for a QSE with an empty book."""
    if qse is not None and qse not in portfolio.qses:
        known = ", ".join(list(portfolio.qses)[:10]) or "none yet"
        raise RefusedError(f"The workspace has no QSE '{qse}'. It has: {known}.")


def enrol(operation: Operation, names: Iterable[str]) -> None:
    """A QSE seen for the first time joins the default Counter-Party."""
    known = {qse.name for qse in operation.all(kinds.QSES)}
    operation.put(kinds.QSES, *(Qse(name) for name in sorted(set(names) - known)))


def put_resources(operation: Operation, resources: Iterable[Resource]) -> None:
    """A Resource has one QSE, so one that has moved leaves its old record."""
    by_name = {resource.name: resource for resource in resources}
    stored = operation.all(kinds.RESOURCES)
    operation.remove(kinds.RESOURCES, *(old for old in stored if by_name.get(old.name, old).qse != old.qse))
    operation.put(kinds.RESOURCES, *by_name.values())
    enrol(operation, (resource.qse for resource in by_name.values()))


def save_resource(workspace: Workspace, resource: Resource) -> Change:
    if not resource.name or not resource.qse:
        raise RefusedError("A Resource needs a name and a QSE.")
    with workspace.operation("save-resource", f"Saved the Resource {resource.name}") as operation:
        put_resources(operation, [resource])
    return operation.changed
