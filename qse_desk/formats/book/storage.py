"""Tells an ESR's curve from a three-part offer, which travel in the same element."""

from collections.abc import Mapping

from msgspec.structs import replace

from qse_desk.market.portfolio import Resource, ResourceKind
from qse_desk.market.products import Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import EsrTerms, ThreePartTerms


def as_recorded(submission: Submission, resources: Mapping[str, Resource]) -> Submission:
    """The Resource's record decides. With no record, only an ESR charges."""
    offers = {hour: terms for hour, terms in submission.hours.items() if isinstance(terms, ThreePartTerms)}
    if not offers or any(terms.has_costs for terms in offers.values()):  # costs are kept, for validation to flag
        return submission
    if record := resources.get(submission.item.resource):
        is_storage = record.kind is ResourceKind.STORAGE
    else:
        is_storage = any(point.mw < 0 for terms in offers.values() for point in terms.curve)
    if not is_storage:
        return submission
    item = replace(submission.item, product=Product.ESR_CURVE)
    return Submission(item, {hour: EsrTerms(terms.curve) for hour, terms in offers.items()}, submission.expiry)
