"""Awards and statements."""

from qse_desk.formats.contents import Document, Layout
from qse_desk.formats.results import award_xml

LAYOUTS: tuple[Layout, ...] = ()
DOCUMENTS: tuple[Document, ...] = (award_xml.DOCUMENT,)
