"""Credit inputs and ERCOT's credit reports."""

from qse_desk.formats.contents import Document, Layout
from qse_desk.formats.credit import holdings, reports
from qse_desk.formats.ews.information import OBLIGATIONS

LAYOUTS: tuple[Layout, ...] = (*holdings.LAYOUTS, *reports.LAYOUTS)
DOCUMENTS: tuple[Document, ...] = (*reports.DOCUMENTS, OBLIGATIONS)
