"""What ERCOT's message schema demands of a submission. Validation and the XML writer both hold to it."""

import re
from decimal import Decimal

from qse_desk.market.hours import Hour
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import AsOfferTerms, AsOnlyTerms, PtpTerms, SelfArrangedTerms, Terms, ThreePartTerms

MOST_POINTS = 10
MOST_BLOCKS = 5
ID_FORMAT = "2 to 12 letters, digits, _ or -, with a letter or digit at each end"
PRICE_FORMAT = "at most six whole digits and two decimals"
_BID_ID = re.compile(r"[a-zA-Z0-9][a-zA-Z0-9_-]{0,10}[a-zA-Z0-9]")

CURVE_FUEL = "the curve's gas and oil percentages (such as fuel=100/0)"
STARTUP_FUEL = "the startup gas and oil percentages (such as startfuel=100/0)"
INCLUSIVE_FLAG = "whether the curve is inclusive or exclusive of AS offers"


def is_bid_id(text: str) -> bool:
    return _BID_ID.fullmatch(text) is not None


def is_price(price: Decimal) -> bool:
    return abs(price) < 1_000_000 and not price * 100 % 1


def figures(terms: Terms) -> tuple[list[Decimal], list[Decimal]]:
    """Every quantity in one hour's terms, and every price or cost."""
    if isinstance(terms, PtpTerms):
        return [terms.mw], [terms.price]
    if isinstance(terms, SelfArrangedTerms):
        return list(terms.parts.values()), []
    if isinstance(terms, AsOfferTerms):
        return [each.mw for each in terms.blocks], [price for each in terms.blocks for price in each.prices.values()]
    points = terms.blocks if isinstance(terms, AsOnlyTerms) else terms.curve
    costs = (*terms.startups, terms.minimum_energy) if isinstance(terms, ThreePartTerms) else ()
    return [each.mw for each in points], [each.price for each in points] + [each for each in costs if each is not None]


def unknown_fields(submission: Submission) -> dict[str, list[Hour]]:
    """What ERCOT requires and a draft may lack, as words to follow "Enter", with the hours that lack it."""
    lacking: dict[str, list[Hour]] = {}
    for hour, terms in submission.hours.items():
        if isinstance(terms, ThreePartTerms):
            for field, needed, value in (
                (CURVE_FUEL, bool(terms.curve), terms.curve_fuel),
                (STARTUP_FUEL, terms.has_costs, terms.startup_fuel),
                (INCLUSIVE_FLAG, bool(terms.curve), terms.inclusive),
            ):
                if needed and value is None:
                    lacking.setdefault(field, []).append(hour)
    return lacking
