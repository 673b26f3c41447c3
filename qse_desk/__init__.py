"""QSE Desk. What this module exports is the public Python API; everything else is internal."""

from qse_desk.api import Desk
from qse_desk.market.errors import RefusedError

__all__ = ["Desk", "RefusedError"]
