"""Reads XML leniently, by local names, and never resolves an entity or reaches the network."""

from collections.abc import Iterator

from lxml import etree

from qse_desk.market.errors import RefusedError

Element = etree._Element


def parse(name: str, content: bytes) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(content.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise RefusedError(f"{name}, line {error.lineno}: the XML is not well formed ({error.msg}).") from error
    if root.getroottree().docinfo.internalDTD is not None:
        raise RefusedError(f"{name}: XML with a DOCTYPE is not read. ERCOT's has none.")
    return root


def local_name(element: Element) -> str:
    """ERCOT's samples use three namespaces for one element, or none."""
    return element.tag.rpartition("}")[2]


def children(element: Element, name: str) -> Iterator[Element]:
    return element.iterchildren(f"{{*}}{name}")


def descendants(element: Element, name: str) -> Iterator[Element]:
    """The element itself is included."""
    return element.iter(f"{{*}}{name}")


def child_text(element: Element, name: str) -> str:
    """Trimmed, and blank where there is no such child."""
    return (element.findtext(f"{{*}}{name}") or "").strip()
