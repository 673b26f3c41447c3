"""Invented prices with the shape of ERCOT's: two daily peaks, a solar trough, and spikes in Real-Time."""

import zlib
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from qse_desk.market.hours import HOURS, hours_of
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.prices import MISSING, Market, PriceBatch, PriceGrid
from qse_desk.market.services import Service
from qse_desk.market.submissions import Submission
from qse_desk.protocols.clearing import Published

# Each point's usual premium in $/MWh, and how far wind pulls it down.
POINTS = {
    "HB_HOUSTON": (1.8, 0.1),
    "HB_NORTH": (0.0, 0.3),
    "HB_SOUTH": (-0.6, 0.4),
    "HB_WEST": (-1.5, 1.0),
    "LZ_HOUSTON": (2.4, 0.1),
    "LZ_NORTH": (0.9, 0.3),
    "LZ_SOUTH": (1.2, 0.4),
    "LZ_WEST": (4.5, 0.8),
    "DEMO_GAS_RN": (0.4, 0.2),
    "DEMO_CC1": (1.1, 0.2),
    "DEMO_BESS_RN": (-0.8, 0.9),
}
_SERVICE_LEVELS = {Service.REGUP: 3.2, Service.REGDN: 1.6, Service.RRS: 2.4, Service.ECRS: 2.0, Service.NSPIN: 3.8}
_ENDING = np.array([hour.ending for hour in HOURS])


def _bump(centre: float, width: float) -> NDArray[np.float64]:
    return np.asarray(np.exp(-(((_ENDING - centre) / width) ** 2)))


SHAPE = 0.8 + 0.5 * _bump(7.5, 1.6) + 0.85 * _bump(19, 2.0) - 0.3 * _bump(13, 3.0)


def _batch(market: Market, names: Sequence[str], day: date, prices: NDArray[np.float64]) -> PriceBatch:
    slots = np.flatnonzero(np.repeat([hour in hours_of(day) for hour in HOURS], market.intervals)).astype(np.int32)
    cents = np.rint(prices[:, slots] * 100).astype(np.int32).ravel()
    name_index = np.repeat(np.arange(len(names), dtype=np.int32), len(slots))
    return PriceBatch(market, names, [day], name_index, np.zeros_like(name_index), np.tile(slots, len(names)), cents)


def invented_prices(seed: int, day: date, markets: Iterable[Market]) -> list[PriceBatch]:
    """A day's prices depend on the seed and the day alone, so they can be made in any order."""
    random = np.random.default_rng([seed, day.toordinal()])
    premium, exposure = np.array(list(POINTS.values())).T[:, :, None]
    system = 31 * random.lognormal(0, 0.18) * SHAPE * random.lognormal(0, 0.05, len(HOURS))
    wind = random.uniform(0, 11) * (1 - 0.5 * _bump(14, 5))
    dam = system + premium - exposure * wind + random.normal(0, 0.5, (len(POINTS), len(HOURS)))
    surprise = np.repeat(random.normal(-0.02, 0.16, len(HOURS)), 4) + random.normal(0, 0.05, len(HOURS) * 4)
    surprise += (random.random(len(surprise)) < 0.015) * random.exponential(2.0, len(surprise))
    real_time = np.repeat(dam, 4, axis=1) * (1 + surprise) + np.repeat(random.normal(0, 2, dam.shape), 4, axis=1)
    levels = np.array(list(_SERVICE_LEVELS.values()))[:, None]
    mcpc = levels * SHAPE**2 * random.lognormal(0, 0.25, (len(levels), len(HOURS)))
    rt_mcpc = np.repeat(mcpc, 4, axis=1) * random.lognormal(-0.2, 0.6, (len(levels), len(HOURS) * 4))
    points, services = list(POINTS), [service.value for service in _SERVICE_LEVELS]
    made = {
        Market.DAM: (points, dam),
        Market.RT: (points, real_time),
        Market.MCPC: (services, mcpc),
        Market.RT_MCPC: (services, rt_mcpc),
    }
    return [_batch(market, made[market][0], day, made[market][1]) for market in markets]


def _grid(seed: int, day: date, market: Market, others: Iterable[str] = ()) -> PriceGrid:
    """A point that the invented market lacks takes the prices of one that it has."""
    [batch] = invented_prices(seed, day, [market])
    scaled = np.full((len(batch.names), 1, len(HOURS), 1), MISSING, np.int32)
    scaled[batch.name_index, 0, batch.slot, 0] = batch.scaled
    rows = {name: zlib.crc32(name.encode()) % len(batch.names) for name in others}
    return PriceGrid(market, rows | {name: row for row, name in enumerate(batch.names)}, (day,), scaled)


def day_prices(seed: int, day: date, book: Iterable[Submission], portfolio: Portfolio) -> Published:
    points = sorted(portfolio.points(each.item for each in book))
    grids = {Market.DAM: _grid(seed, day, Market.DAM, points), Market.MCPC: _grid(seed, day, Market.MCPC)}
    return Published(day, grids)
