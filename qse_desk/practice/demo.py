"""Builds the practice workspace: a month of prices, two settled days, and a book for tomorrow."""

from datetime import date, time, timedelta
from pathlib import Path

from qse_desk.desk import settings
from qse_desk.desk.awards import put_awards
from qse_desk.desk.drafting import apply_edits, book_for
from qse_desk.desk.portfolio import portfolio_for, put_resources
from qse_desk.desk.workspace import Clock, Workspace, system_clock
from qse_desk.market.book import Edit
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import ONE_DAY, central, central_day, days_between
from qse_desk.market.practice import Practice
from qse_desk.market.prices import Market
from qse_desk.market.services import Service
from qse_desk.practice import book
from qse_desk.practice.awards import invented_awards
from qse_desk.practice.incident import stage_incident
from qse_desk.practice.prices import POINTS, invented_prices
from qse_desk.store import kinds
from qse_desk.store.operation import Operation
from qse_desk.store.price_reading import latest_day, price_grid
from qse_desk.store.price_writing import put_prices

SEED = 1
OPENS_AT = time(9, 15)  # on the practice clock, so that the countdown is live at any hour
CREDIT_LIMIT = "1500000"
_HISTORY = timedelta(days=33)


def publish_prices(operation: Operation, seed: int, markets: tuple[Market, ...], through: date) -> None:
    latest = latest_day(operation, markets[0]) or date.min
    original = operation.keep("invented-prices.txt", f"Invented prices, seed {seed}. Not ERCOT's.".encode())
    for day in days_between(max(latest + ONE_DAY, through - _HISTORY), through):
        for batch in invented_prices(seed, day, markets):
            put_prices(operation, batch, "Invented for practice", original)


def _draft(operation: Operation, seed: int, day: date) -> None:
    if not operation.all(kinds.PLANS, day):  # else the day was drafted before, and the user's edits stand
        drafted = book_for(operation, day).drafts
        apply_edits(operation, [Edit(None, new) for new in book.invented_book(seed, day) if new.item not in drafted])
        operation.put(kinds.PLANS, *book.plans(day))
        operation.put(kinds.CRRS, *book.crrs(day))


def _award(operation: Operation, day: date) -> None:
    if not operation.all(kinds.AWARDS, day):
        names = {Market.DAM: list(POINTS), Market.MCPC: [service.value for service in Service]}
        prices = {market: price_grid(operation, market, series, day, day) for market, series in names.items()}
        submissions = book_for(operation, day).submissions()
        put_awards(operation, invented_awards(submissions, portfolio_for(operation, day), prices), ())


def _bring_up_to_date(workspace: Workspace) -> None:
    now, is_new = workspace.real_clock(), workspace.practice is None
    today, seed = central_day(now), workspace.practice.seed if workspace.practice else SEED
    with workspace.operation("practice", f"Invented the market up to {today}") as operation:
        if is_new and operation.head():
            raise RefusedError(f"{workspace.folder} holds real data. The demo needs a folder of its own.")
        operation.put(kinds.PRACTICE, Practice(seed, central(today, OPENS_AT) - now))
        if is_new:
            put_resources(operation, book.RESOURCES)
        publish_prices(operation, seed, (Market.DAM, Market.MCPC), today)
        publish_prices(operation, seed, (Market.RT, Market.RT_MCPC), today - ONE_DAY)
        for day in days_between(today - ONE_DAY, today + ONE_DAY):
            _draft(operation, seed, day)
            if day <= today:
                _award(operation, day)
    workspace.read_practice_mark()
    if is_new:
        settings.change(workspace, "credit.limit", CREDIT_LIMIT)


def open_demo(folder: Path, clock: Clock = system_clock) -> Workspace:
    """Opening it again adds the days that have passed, and keeps what the user drafted."""
    workspace = Workspace(folder, clock)
    try:
        _bring_up_to_date(workspace)
        stage_incident(workspace)
    except BaseException:
        workspace.close()
        raise
    return workspace
