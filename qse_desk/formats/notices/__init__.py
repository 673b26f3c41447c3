"""Notices and the Settlement Calendar."""

from qse_desk.formats.contents import Contents, Document, Layout
from qse_desk.formats.notices import messages, settlement_calendar


def _read_notices(name: str, content: bytes, qse: str | None) -> tuple[int, Contents]:
    postings = messages.postings_in(name, content)
    return len(postings), Contents(records=list(postings))


LAYOUTS: tuple[Layout, ...] = (settlement_calendar.LAYOUT,)
DOCUMENTS: tuple[Document, ...] = (
    settlement_calendar.DOCUMENT,
    Document("notice", "ERCOT notice", messages.is_notice, _read_notices),
)
