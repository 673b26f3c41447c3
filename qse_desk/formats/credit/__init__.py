"""Credit inputs and ERCOT's credit reports."""

from qse_desk.formats.contents import Document, Layout
from qse_desk.formats.credit import holdings

LAYOUTS: tuple[Layout, ...] = holdings.LAYOUTS
DOCUMENTS: tuple[Document, ...] = ()
