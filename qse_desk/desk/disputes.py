"""Tracking disputes."""

from qse_desk.market.due import Due
from qse_desk.store.reader import Reader


def due_dates(reader: Reader) -> list[Due]:
    """Every open claim's and dispute's coming deadlines."""
    return []
