"""What ERCOT publishes about its Settlement Points and buses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from msgspec import Struct

from qse_desk.market.hours import Hour


class DeEnergizedPoints(Struct, frozen=True):
    """The points that are de-energized in the DAM's base case."""

    day: date
    hours: Mapping[Hour, tuple[str, ...]]


class SimilarPoints(Struct, frozen=True):
    """Electrically similar points (2.1): in each hour, those that share a group number."""

    day: date
    hours: Mapping[Hour, Mapping[str, int]]


class Bus(Struct, frozen=True, array_like=True):
    name: str
    kilovolts: Decimal
    resource_node: str = ""


class Station(Struct, frozen=True):
    name: str
    buses: tuple[Bus, ...]


@dataclass(frozen=True)
class Network:
    """One Operating Day's lists. Where ERCOT's list is not on record, nothing is known to be either."""

    de_energized: Mapping[Hour, tuple[str, ...]] = field(default_factory=dict)
    groups: Mapping[Hour, Mapping[str, int]] = field(default_factory=dict)

    def is_de_energized(self, point: str, hour: Hour) -> bool:
        return point in self.de_energized.get(hour, ())

    def are_similar(self, one: str, other: str, hour: Hour) -> bool:
        groups = self.groups.get(hour, {})
        return one in groups and groups[one] == groups.get(other)
