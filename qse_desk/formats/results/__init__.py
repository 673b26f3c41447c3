"""Awards and statements."""

from qse_desk.formats.contents import Document, Layout
from qse_desk.formats.results import award_xml, plain_tables, statement_xml

LAYOUTS: tuple[Layout, ...] = plain_tables.LAYOUTS
DOCUMENTS: tuple[Document, ...] = (award_xml.DOCUMENT, statement_xml.DOCUMENT)
