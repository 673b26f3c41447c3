"""What ERCOT would reject, and what it would accept and a trader may regret."""

from qse_desk.protocols.validation.catalogue import Check
from qse_desk.protocols.validation.context import Context, History
from qse_desk.protocols.validation.validator import Validator, invalid, validate

__all__ = ["Check", "Context", "History", "Validator", "invalid", "validate"]
