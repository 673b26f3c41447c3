"""mRIDs: ERCOT's names for bids, as `QSE.YYYYMMDD.TYPE.key`, with hours after them where only some are meant."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from qse_desk.formats.book.vocabulary import AS_TYPES
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour, describe_hours, parse_hours
from qse_desk.market.products import Item, Product


class BidType(NamedTuple):
    code: str
    key: tuple[str, ...]  # the fields of Item, in the order of the mRID
    short: tuple[str, ...] = ()  # those that a `get` needs in order to list bids


BID_TYPES = {
    Product.ENERGY_BID: BidType("EB", ("point", "id"), ("point",)),
    Product.ENERGY_ONLY_OFFER: BidType("EOO", ("point", "id"), ("point",)),
    Product.THREE_PART_OFFER: BidType("TPO", ("resource",)),
    Product.ESR_CURVE: BidType("TPO", ("resource",)),
    Product.AS_OFFER: BidType("ASO", ("resource", "service")),
    Product.AS_ONLY_OFFER: BidType("AOO", ("service", "id")),
    Product.SELF_ARRANGED_AS: BidType("SAA", ("service",)),
    Product.PTP_BID: BidType("PTP", ("id", "source", "sink"), ("source", "sink")),
}


def _tokens(item: Item, names: Iterable[str]) -> list[str]:
    return [AS_TYPES[item.product][item.service] if name == "service" else getattr(item, name) for name in names]


def of_type(qse: str, day: date, code: str) -> str:
    return f"{qse}.{day:%Y%m%d}.{code}"


def full(item: Item) -> str:
    kind = BID_TYPES[item.product]
    return ".".join([of_type(item.qse, item.day, kind.code), *_tokens(item, kind.key)])


def short(item: Item) -> str:
    """For a `get` only. In a cancel it might reach every bid that it matches."""
    kind = BID_TYPES[item.product]
    return ".".join([of_type(item.qse, item.day, kind.code), *_tokens(item, kind.short)])


def can_name(item: Item) -> bool:
    """A full stop in a key would make one bid's mRID read as some hours of another."""
    return all(part and "." not in part and part.isprintable() for part in (item.qse, *item.key.values()))


def fits(item: Item, mrid: str) -> bool:
    """Whether an mRID from ERCOT names this one bid. It may have tokens that ours lacks, as the PTP sample has."""
    ours, theirs = full(item).upper().split("."), mrid.upper().split(".")
    rest = iter(theirs[2:])
    return len(theirs) >= len(ours) and theirs[-1] == ours[-1] and all(token in rest for token in ours[2:])


def for_cancel(item: Item, known: str = "", hours: Iterable[Hour] = ()) -> list[str]:
    """With no hours, the whole bid. `known` is the mRID that ERCOT gave it, used only if it is a full one."""
    if not can_name(item):
        raise RefusedError(f"{item.label} has no mRID that could safely be cancelled.")
    name = known if fits(item, known) else full(item)
    runs = describe_hours(hours, item.day)
    return [f"{name}.{'-'.join(end.zfill(2) for end in run.split('-'))}" for run in runs.split(",")] if runs else [name]


def split_hours(mrid: str, day: date) -> tuple[str, tuple[Hour, ...] | None]:
    """By the count of tokens, because a bid ID such as `12` looks like an hour."""
    tokens = mrid.split(".")
    length = next((3 + len(kind.key) for kind in BID_TYPES.values() if tokens[2:3] == [kind.code]), None)
    if length is None or len(tokens) != length + 1:
        return mrid, None
    return ".".join(tokens[:-1]), parse_hours(tokens[-1], day)
