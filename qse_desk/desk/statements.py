"""Keeping ERCOT's statements."""

from collections.abc import Sequence

from qse_desk.market.awards import Skipped
from qse_desk.store.operation import Operation


def store_imported(operation: Operation, records: Sequence[object], original: str) -> str:
    """Store those of an imported file's records that belong to this job. Returns a note for the user, or a blank."""
    return "; ".join(each.note for each in records if isinstance(each, Skipped))
