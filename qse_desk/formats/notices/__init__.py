"""Notices and the Settlement Calendar."""

from qse_desk.formats.contents import Document, Layout

LAYOUTS: tuple[Layout, ...] = ()
DOCUMENTS: tuple[Document, ...] = ()
