"""The kinds of record that a workspace keeps, and where each is filed."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import msgspec

from qse_desk.market.awards import Award
from qse_desk.market.book import Draft, Standing
from qse_desk.market.network import DeEnergizedPoints, SimilarPoints, Station
from qse_desk.market.portfolio import AsObligation, CrrHolding, OperatingPlan, Qse, Resource
from qse_desk.market.practice import Practice
from qse_desk.market.products import Item
from qse_desk.market.rules import Override

R = TypeVar("R")


class Address(NamedTuple):
    """A record's place. The day and QSE let a reader, or an evidence pack, take only what concerns it."""

    day: str
    qse: str
    key: str


def address(day: date | None, qse: str, *key: object) -> Address:
    return Address(day.isoformat() if day else "", qse, msgspec.json.encode(key).decode())


def item_address(item: Item) -> Address:
    return address(item.day, item.qse, item.product, *item.key.values())


@dataclass(frozen=True)
class Kind(Generic[R]):
    """Records are stored as JSON, so a new field needs a default and no migration; a renamed one needs both."""

    name: str
    record: type[R]
    address: Callable[[R], Address]

    @cached_property
    def decode(self) -> Callable[[str], R]:
        return msgspec.json.Decoder(self.record).decode


DRAFTS = Kind("draft", Draft, lambda draft: item_address(draft.submission.item))
STANDINGS = Kind("standing", Standing, lambda standing: item_address(standing.item))
AWARDS = Kind("award", Award, lambda award: item_address(award.item))
QSES = Kind("qse", Qse, lambda qse: address(None, qse.name))
RESOURCES = Kind("resource", Resource, lambda resource: address(None, resource.qse, resource.name))
PLANS = Kind("plan", OperatingPlan, lambda plan: address(plan.day, plan.qse, plan.resource))
CRRS = Kind("crr", CrrHolding, lambda crr: address(crr.day, "", crr.counter_party, crr.source, crr.sink))
OBLIGATIONS = Kind("obligation", AsObligation, lambda due: address(due.day, due.qse, due.service, due.final))
SETTINGS = Kind("setting", Override, lambda s: address(None, "", s.key, s.counter_party, s.first_day, s.last_day))
PRACTICE = Kind("practice", Practice, lambda practice: address(None, ""))
DE_ENERGIZED = Kind("de-energized", DeEnergizedPoints, lambda points: address(points.day, ""))
SIMILAR = Kind("similar", SimilarPoints, lambda points: address(points.day, ""))
STATIONS = Kind("station", Station, lambda station: address(None, "", station.name))
