"""Recording ERCOT's notices."""

from collections.abc import Sequence

from qse_desk.store.operation import Operation


def store_imported(operation: Operation, records: Sequence[object], original: str) -> str:
    """Store those of an imported file's records that belong to this job. Returns a note for the user, or a blank."""
    return ""
