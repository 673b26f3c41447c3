"""How a figure was reached, as data that the window, the CLI and an evidence pack can each render."""

from decimal import Decimal

from msgspec import Struct


class Input(Struct, frozen=True):
    symbol: str
    value: Decimal | None
    unit: str
    meaning: str


class Working(Struct, frozen=True):
    title: str
    section: str
    formula: str  # in the symbols of `inputs`
    inputs: tuple[Input, ...]
    result: Decimal | None  # dollars; None when an input is missing
    note: str = ""
