import pytest

from qse_desk.market.adjusting import scaled, shifted
from qse_desk.market.notation import write_terms
from tests.support import D, submission


@pytest.mark.parametrize(
    ("product", "service", "terms", "halved_and_raised"),
    [
        ("three-part-offer", "", "50@20; 91@25 hot=100 min=9", "25@22; 45.5@27 hot=100 min=9"),
        ("esr-curve", "", "-0.5@-2; 0@5; 9@7", "-0.3@0; 0@7; 4.5@9"),
        ("as-offer", "REGUP-RRS-ONNS", "20 REGUP=5 ECRS=1 fixed", "10 REGUP=7 ECRS=3 fixed"),
        ("as-only-offer", "RRS", "10@4; 5@9", "5@6; 2.5@11"),
        ("self-arranged-as", "RRS", "RRSPF=6 RRSUF=-2", "RRSPF=3 RRSUF=-1"),
        ("ptp-bid", "", "25@-4.5 block", "12.5@-2.5 block"),
    ],
)
def test_each_kind_of_terms_is_scaled_and_shifted(product, service, terms, halved_and_raised):
    [hour] = submission(product, terms, service=service).hours.values()
    assert write_terms(shifted(scaled(hour, D(50)), D(2))) == halved_and_raised
