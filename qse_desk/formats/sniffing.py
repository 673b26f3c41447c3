"""Tells one of ERCOT's XML documents from another without parsing it."""

import codecs
import re

_HEAD = 20_000  # a signed message has a certificate ahead of its payload


def has_element(content: bytes, *names: str) -> bool:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = content[:_HEAD].decode("utf-16" if wide else "utf-8-sig", "ignore").lstrip()
    return head.startswith("<") and re.search(rf"<(?:[\w.-]+:)?(?:{'|'.join(names)})[\s>/]", head) is not None
