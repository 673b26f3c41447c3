import pytest

from qse_desk.market.errors import RefusedError
from qse_desk.market.money import Total, dollars, parse_number, to_cents
from tests.support import D


@pytest.mark.parametrize(
    ("text", "read"), [(" 31.50", "31.5"), ("-.35", "-0.35"), ("$1,234.50", "1234.5"), ("100", "100")]
)
def test_numbers_are_read_exactly(text, read):
    assert str(parse_number(text)) == read


@pytest.mark.parametrize("text", ["", "NaN", "inf", "1e5", "1,5", "0,500", "--1", "1_000", "9" * 13])
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(RefusedError):
        parse_number(text)


@pytest.mark.parametrize(("amount", "rounded"), [("0.125", "0.13"), ("-0.125", "-0.13"), ("-0.004", "0.00")])
def test_cents_round_half_away_from_zero(amount, rounded):
    assert str(to_cents(D(amount))) == rounded


def test_unknown_is_never_zero():
    assert str(Total.of([D(1200), None])) == "$1,200.00 (partial)"
    assert Total.of([None]).amount is None
    assert Total.of([]).amount == 0
    assert dollars(D("-5.5")) == "-$5.50"
