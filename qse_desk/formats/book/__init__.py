"""The book's own layouts and EWS BidSets."""

from qse_desk.formats.contents import Document, Layout

LAYOUTS: tuple[Layout, ...] = ()
DOCUMENTS: tuple[Document, ...] = ()
