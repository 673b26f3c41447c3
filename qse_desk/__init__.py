"""QSE Desk. What this module exports is the public Python API; everything else is internal."""

from typing import TYPE_CHECKING

from qse_desk.market.errors import RefusedError

if TYPE_CHECKING:
    from qse_desk.api import Desk

__all__ = ["Desk", "RefusedError"]


def __getattr__(name: str) -> object:
    """`Desk` loads every job, so it waits until it is asked for: a command needs only its own."""
    if name != "Desk":
        raise AttributeError(f"module 'qse_desk' has no attribute '{name}'")
    from qse_desk.api import Desk

    return Desk
