"""Why this number: one item-hour's formula with its values put in, and the prices behind each percentile."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from qse_desk.market.curves import Curve, largest_mw, offered_at, split_at_zero
from qse_desk.market.hours import Hour
from qse_desk.market.money import ZERO, dollars, plain
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.products import Product
from qse_desk.market.terms import AsOnlyTerms, PtpTerms, SelfArrangedTerms
from qse_desk.market.workings import Input, Working
from qse_desk.protocols.credit import exposure, formulas
from qse_desk.protocols.credit.history import PriceHistory, Sample, Statistic, Wanted
from qse_desk.protocols.credit.ledger import ItemCredit, Stage
from qse_desk.protocols.credit.parameters import Parameters

PRICE = "$/MWh"
_SECTIONS = {
    Product.ENERGY_BID: "(6)(a)",
    Product.ENERGY_ONLY_OFFER: "(6)(b)",
    Product.THREE_PART_OFFER: "(6)(c)",
    Product.ESR_CURVE: "(6)(a) and (c)",
    Product.PTP_BID: "(6)(d)",
    Product.SELF_ARRANGED_AS: "(6)(f)",
    Product.AS_ONLY_OFFER: "(6)(g)",
    Product.AS_OFFER: "(6)",
}


class Percentile(NamedTuple):
    symbol: str
    meaning: str
    value: Decimal | None
    days: int
    over_name: str  # blank unless it is an excess of one price over another
    samples: list[Sample]


class Explanation(NamedTuple):
    hour: Hour
    working: Working
    worked: str  # the formula with its values put in; blank where one is unknown
    percentiles: list[Percentile]


class _Formula(NamedTuple):
    template: str  # with each symbol in braces
    inputs: list[Input]
    note: str = ""

    def symbolic(self) -> str:
        return self.template.replace("{", "").replace("}", "")


def _shown(value: Decimal) -> Decimal:
    """A point between two of a curve's may have endless decimals."""
    return Decimal(plain(round(value, 6)))


def _mw(symbol: str, value: Decimal, meaning: str) -> Input:
    return Input(symbol, _shown(value), "MW", meaning)


def _bid(curve: Curve, p: Parameters, pd: Decimal) -> _Formula:
    peak = formulas.bid_peak(curve, pd, p.e1)
    where = ", where the curve's exposure is largest" if len(curve) > 1 else ""
    inputs = [_mw("q", peak.mw, f"Bid quantity{where}"), Input("p", _shown(peak.price), PRICE, f"Bid price{where}")]
    if peak.price <= 0 or peak.mw <= 0:
        return _Formula("{q} × 0", inputs, "A bid priced at or below zero uses no credit.")
    if peak.price <= pd:
        return _Formula("{q} × {p}", inputs, "The bid is priced at or below Pd, so its own price counts.")
    inputs.append(Input("e1", p.e1, "", "The share of the price above Pd that counts"))
    return _Formula("{q} × max(0, {Pd} + {e1} × ({p} − {Pd}))", inputs)


def _energy_only(curve: Curve, p: Parameters, pa: Decimal, pb: Decimal, spread: Decimal) -> _Formula:
    inputs = [
        _mw("q", max(ZERO, largest_mw(curve)), "Everything offered"),
        _mw("qa", offered_at(curve, pa), "Offered at or below Pa"),
        Input("e3", p.e3, "", "The share of the Real-Time risk that counts"),
    ]
    if pb < 0:
        return _Formula("{q} × {S} × {e3} + {qa} × abs({Pb})", inputs, "Pb is negative, so it adds and e2 is not used.")
    inputs.append(Input("e2", p.e2, "", "The share of the offer's value that frees credit"))
    return _Formula("{q} × {S} × {e3} − {qa} × {Pb} × {e2}", inputs)


def _three_part(curve: Curve, p: Parameters, py: Decimal, pz: Decimal) -> _Formula:
    return _Formula("−{qy} × {Pz}", [_mw("qy", offered_at(curve, py), "Offered at or below Py")])


def _esr(curve: Curve, p: Parameters, pd: Decimal, py: Decimal, pz: Decimal) -> _Formula:
    charging, discharging = split_at_zero(curve)
    bid, offer = _bid(charging, p, pd), _three_part(discharging, p, py, pz)
    note = "Charging counts as an energy bid, and discharging as a three-part offer."
    return _Formula(f"{bid.template} − {offer.template[1:]}", bid.inputs + offer.inputs, note)


def _ptp(terms: PtpTerms, p: Parameters, pu: Decimal) -> _Formula:
    inputs = [_mw("q", max(terms.mw, ZERO), "Bid quantity"), Input("p", terms.price, PRICE, "Bid price")]
    return _Formula("{q} × (max(0, {p}) + {U})", inputs)


def _self_arranged(terms: SelfArrangedTerms, p: Parameters, pt: Decimal, obligation: Decimal) -> _Formula:
    quantity = _mw("q", terms.mw, "Self-arranged quantity")
    if terms.mw < 0:
        return _Formula("abs({q} × {Pt})", [quantity])
    owed = _mw("O", max(obligation, ZERO), "The AS obligation on record")
    return _Formula("−min({q}, {O}) × {Pt}", [quantity, owed], "It frees credit that the obligation's own line uses.")


def _as_only(terms: AsOnlyTerms, p: Parameters, spread: Decimal) -> _Formula:
    return _Formula("{q} × {S}", [_mw("q", max(terms.mw, ZERO), "Everything offered")])


_FORMULAS: Mapping[Product, Callable[..., _Formula]] = {
    Product.ENERGY_BID: lambda terms, *values: _bid(terms.curve, *values),
    Product.ENERGY_ONLY_OFFER: lambda terms, *values: _energy_only(terms.curve, *values),
    Product.THREE_PART_OFFER: lambda terms, *values: _three_part(terms.curve, *values),
    Product.ESR_CURVE: lambda terms, *values: _esr(terms.curve, *values),
    Product.PTP_BID: _ptp,
    Product.SELF_ARRANGED_AS: _self_arranged,
    Product.AS_ONLY_OFFER: _as_only,
    Product.AS_OFFER: lambda *terms: _Formula("0", [], "A Resource's AS offer uses no credit."),
}


def _percentile(statistic: Statistic, names: tuple[str, str], hour: Hour, history: PriceHistory) -> Percentile:
    wanted = Wanted.one(*names, hour)
    [value], [days] = history.percentiles(statistic, wanted)
    price = f"{statistic.market.label} {names[0]}"
    over = f"{statistic.over.label} {names[1]}" if statistic.over else ""
    meaning = f"Percentile {statistic.k} of {price}" + (f" less {over}, floored at zero" if over else "")
    known = _shown(value) if days else None
    return Percentile(statistic.symbol, meaning, known, int(days), over, history.behind(statistic, wanted))


def _with_offset(formula: _Formula, terms: object, offset: Decimal, p: Parameters) -> _Formula:
    """`offset` is what the order of submission took off the item's own exposure."""
    if isinstance(terms, PtpTerms):
        inputs = [
            Input("bd", p.bd, "", "The CRR reduction factor"),
            _mw("c", offset / (p.bd * terms.price), "Expiring CRRs set against this bid"),
        ]
        return _Formula(formula.template + " − {bd} × {c} × {p}", formula.inputs + inputs)
    counted = Input("K", _shown(offset), "$", "Counted already, for the train's other configurations")
    note = "A combined-cycle train counts only its largest configuration."
    return _Formula(formula.template + " − {K}", [*formula.inputs, counted], note)


def explain(line: ItemCredit, hour: Hour, portfolio: Portfolio, p: Parameters, history: PriceHistory) -> Explanation:
    item, terms, result = line.item, line.submission.hours[hour], line.hours[hour]
    rule = exposure.CREDIT_RULES[item.product]
    names = rule.names(item, portfolio)
    percentiles = [_percentile(each, names, hour, history) for each in rule.statistics(p)]
    values = [each.value for each in percentiles if each.value is not None]
    if result is None or len(values) < len(percentiles):
        lacking = "There are no prices on record" if names[0] else "The Resource has no Settlement Point, so no prices"
        formula, result = _Formula("", [], f"{lacking} for this hour in the days that ERCOT looks back on."), None
    elif line.stage is Stage.OBLIGATION:
        owed = _mw("O", exposure.obligations(portfolio)[item][hour], "The AS obligation")
        formula = _Formula("{O} × abs({Pt})", [owed], "What is self-arranged comes off on a line of its own.")
    else:
        if item.product is Product.SELF_ARRANGED_AS:
            values.append(exposure.obligations(portfolio).get(item, {}).get(hour, ZERO))
        formula = _FORMULAS[item.product](terms, p, *values)
        if offset := rule.exposure(terms, p, *values) - (-result if line.stage.is_refund else result):
            formula = _with_offset(formula, terms, offset, p)
        if line.stage.is_refund:
            note = "A PTP bid is refunded as if expiring CRRs had offset it, whether or not they did."
            formula = _Formula(f"−({formula.template})", formula.inputs, note if item.source else "")
    inputs = (*formula.inputs, *(Input(each.symbol, each.value, PRICE, each.meaning) for each in percentiles))
    fewest = min((each.days for each in percentiles), default=0)
    short = f"Only {fewest} of {p.history_days} days have a price." if 0 < fewest < p.history_days else ""
    numbers = {each.symbol: f"({plain(v)})" if v < 0 else plain(v) for each in inputs if (v := each.value) is not None}
    worked = "" if result is None else f"{formula.template.format(**numbers)} = {dollars(result)}"
    title, section = f"{item.label}, hour ending {hour}", f"4.4.10{_SECTIONS[item.product]}"
    working = Working(title, section, formula.symbolic(), inputs, result, f"{formula.note} {short}".strip())
    return Explanation(hour, working, worked, percentiles)
