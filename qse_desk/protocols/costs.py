"""A Resource's cost caps (4.4.9.2.3, 4.4.9.3.3) and the system-wide offer caps (4.4.11).

None is a cap that is not known, or that does not apply. The figures are in `resources/rules/`.
"""

from decimal import Decimal
from typing import NamedTuple

from qse_desk.market.portfolio import Resource
from qse_desk.market.rules import Rules
from qse_desk.market.terms import FuelMix


class Category(NamedTuple):
    label: str
    burns_fuel: bool = False  # its energy figures are heat rates, to be multiplied by the fuel price
    units: str = ""  # what `Resource.category_units` counts, where the startup figure is for each one


CATEGORIES = {
    "nuclear": Category("Nuclear"),
    "coal": Category("Coal and lignite"),
    "hydro": Category("Hydro"),
    "combined-cycle-large": Category("Combined cycle over 90 MW", True, "Combustion turbines"),
    "combined-cycle-small": Category("Combined cycle up to 90 MW", True, "Combustion turbines"),
    "gas-steam-supercritical": Category("Gas steam, supercritical", True),
    "gas-steam-reheat": Category("Gas steam, reheat", True),
    "gas-steam-non-reheat": Category("Gas steam, non-reheat", True),
    "simple-cycle-large": Category("Simple cycle over 90 MW", True),
    "simple-cycle-small": Category("Simple cycle up to 90 MW", True),
    "reciprocating": Category("Reciprocating engine", True, "Average seasonal rating, MW"),
    "wind": Category("Wind"),
    "solar": Category("Solar"),
    "other": Category("Other"),
}


def offer_cap(rules: Rules) -> Decimal:
    return rules.number("offer.cap")


def fuel_price(mix: FuelMix | None, rules: Rules) -> Decimal | None:
    """$/MMBtu: the offer's mix of gas and oil, or the cheaper fuel where it states none."""
    gas, oil = rules.optional_number("cost.fip"), rules.optional_number("cost.fop")
    if mix is None or not (mix.fip or mix.fop):
        return None if gas is None or oil is None else min(gas, oil)
    if (mix.fip and gas is None) or (mix.fop and oil is None):
        return None
    return (mix.fip * (gas or 0) + mix.fop * (oil or 0)) / 100


def generic(resource: Resource, part: str, rules: Rules) -> Decimal | None:
    """The table's figure for `startup`, `minimum_energy` or `curve`."""
    return rules.optional_number(f"cost.{resource.category}.{part}") if resource.category in CATEGORIES else None


def _per_mwh(resource: Resource, part: str, mix: FuelMix | None, rules: Rules) -> Decimal | None:
    figure = generic(resource, part, rules)
    if figure is None or not CATEGORIES[resource.category].burns_fuel:
        return figure
    fuel = fuel_price(mix, rules)
    return None if fuel is None else figure * fuel


def startup_cap(resource: Resource, rules: Rules) -> Decimal | None:
    if resource.verifiable_startup is not None:
        return resource.verifiable_startup
    figure = generic(resource, "startup", rules)
    if figure is None or not CATEGORIES[resource.category].units:
        return figure
    return None if resource.category_units is None else figure * resource.category_units


def minimum_energy_cap(resource: Resource, mix: FuelMix | None, rules: Rules) -> Decimal | None:
    if resource.verifiable_minimum_energy is not None:
        return resource.verifiable_minimum_energy
    return _per_mwh(resource, "minimum_energy", mix, rules)


def curve_cap(resource: Resource, mix: FuelMix | None, rules: Rules) -> Decimal | None:
    """For make-whole settlement. It does not limit what may be offered."""
    if resource.category in CATEGORIES and generic(resource, "curve", rules) is None:
        return offer_cap(rules)
    return _per_mwh(resource, "curve", mix, rules)
