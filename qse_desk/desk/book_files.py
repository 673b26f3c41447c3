"""Storing what a book file holds beside its submissions."""

from collections.abc import Sequence

from msgspec.structs import replace

from qse_desk.formats.book.records import Caveat, Priority
from qse_desk.store import kinds
from qse_desk.store.operation import Operation


def store_imported(operation: Operation, records: Sequence[object], original: str) -> str:
    """Call it once the drafts are stored. It returns a note for the import's report."""
    wanted = {record.item: record.priority for record in records if isinstance(record, Priority)}
    for day in sorted({item.day for item in wanted}):
        drafts = ((each, wanted.get(each.submission.item, each.priority)) for each in operation.all(kinds.DRAFTS, day))
        operation.put(kinds.DRAFTS, *(replace(each, priority=new) for each, new in drafts if new != each.priority))
    return "; ".join(dict.fromkeys(record.text for record in records if isinstance(record, Caveat)))
