"""Tells one of ERCOT's XML documents from another without parsing it."""

import codecs
import re

_HEAD = 20_000  # a signed message has a certificate ahead of its payload


def has_markup(content: bytes, pattern: str) -> bool:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = content[:_HEAD].decode("utf-16" if wide else "utf-8-sig", "ignore").lstrip()
    return head.startswith("<") and re.search(pattern, head) is not None


def has_element(content: bytes, *names: str) -> bool:
    return has_markup(content, rf"<(?:[\w.-]+:)?(?:{'|'.join(names)})[\s>/]")
