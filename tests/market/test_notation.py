from datetime import timedelta

import pytest

from qse_desk.market.curves import Point
from qse_desk.market.errors import RefusedError
from qse_desk.market.notation import read_expiry, read_terms, write_expiry, write_terms
from qse_desk.market.products import Item, Product
from qse_desk.market.terms import (
    AsBlock,
    AsOfferTerms,
    AsOnlyTerms,
    EnergyTerms,
    EsrTerms,
    FuelMix,
    PtpTerms,
    Reason,
    SelfArrangedTerms,
    Style,
    ThreePartTerms,
)
from tests.support import DAY, D

ONE = (Point(D(50), D("31.5")),)
TWO = (Point(D(1200), D(40)), Point(D(1500), D(-3)))


def item(product, service=""):
    return Item("QABC", DAY, Product(product), service=service)


@pytest.mark.parametrize(
    ("of", "typed", "terms"),
    [
        (item("energy-bid"), "50 @ 31.5", EnergyTerms(Style.VARIABLE, ONE)),
        (item("energy-bid"), "50@31.5 FIXED block", EnergyTerms(Style.FIXED, ONE, multi_hour=True)),
        (
            item("three-part-offer"),
            '50@31.5 Why="Tube Leak 2" reason=othr',
            ThreePartTerms(ONE, reason=Reason.OTHR, reason_text="Tube Leak 2"),
        ),
        (item("energy-only-offer"), "50@31.5 curve", EnergyTerms(Style.CURVE, ONE)),
        (item("energy-bid"), "1,200@40, 1500@-3", EnergyTerms(Style.CURVE, TWO)),
        (
            item("three-part-offer"),
            "50@31.5 hot=0 min=28 fuel=90/10 exclusive",
            ThreePartTerms(ONE, hot=D(0), minimum_energy=D(28), curve_fuel=FuelMix(D(90), D(10)), inclusive=False),
        ),
        (item("esr-curve"), "-5@1;5@2", EsrTerms((Point(D(-5), D(1)), Point(D(5), D(2))))),
        (item("as-offer", "Reg-Down"), "20@5", AsOfferTerms((AsBlock(D(20), {"REGDN": D(5)}),))),
        (
            item("as-offer", "REGUP-RRS-ONNS"),
            "20 regup=5 rrspf=0; 10 ecrs=8 fixed block",
            AsOfferTerms((AsBlock(D(20), {"REGUP": 5, "RRSPF": 0}), AsBlock(D(10), {"ECRS": 8}, True)), True),
        ),
        (item("as-only-offer", "RRS"), "50@31.5", AsOnlyTerms(ONE)),
        (item("self-arranged-as", "REGUP"), "-12.5", SelfArrangedTerms({"REGUP": D("-12.5")})),
        (item("self-arranged-as", "RRS"), "RRSUF=2", SelfArrangedTerms({"RRSUF": D(2)})),
        (item("ptp-bid"), "25@-4 block", PtpTerms(D(25), D(-4), multi_hour=True)),
    ],
)
def test_typed_terms_are_read_and_survive_being_written(of, typed, terms):
    read = read_terms(typed, of)
    assert read == terms
    assert read_terms(write_terms(read), of) == terms


@pytest.mark.parametrize(
    ("of", "typed", "cause"),
    [
        (item("energy-bid"), "50", "a quantity and a price are needed"),
        (item("energy-bid"), "50@", "a number is missing"),
        (item("energy-bid"), "50@31,5", "'31,5' is not a number"),
        (item("energy-bid"), "50@31 fixd", "'fixd' has no meaning"),
        (item("ptp-bid"), "1@2; 3@4", "only one"),
        (item("as-offer", "Reg-Down"), "20 REGUP=5", "'regup' has no meaning"),
    ],
)
def test_a_slip_is_refused_with_its_cause(of, typed, cause):
    with pytest.raises(RefusedError, match=cause):
        read_terms(typed, of)


@pytest.mark.parametrize(("text", "hours"), [("D-1 14:30", -9.5), ("D 00:00", 0), ("D+1 06:00", 30)])
def test_an_expiry_is_written_relative_to_the_operating_day(text, hours):
    assert read_expiry(text.lower()) == timedelta(hours=hours)
    assert write_expiry(timedelta(hours=hours)) == text
