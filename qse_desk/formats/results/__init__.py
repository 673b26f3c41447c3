"""Awards and statements."""

from qse_desk.formats.contents import Document, Layout

LAYOUTS: tuple[Layout, ...] = ()
DOCUMENTS: tuple[Document, ...] = ()
