"""Keeps the many originals of one import with a few statements between them."""

import hashlib
import zlib
from collections.abc import Sequence

from sqlalchemy import insert, select

from qse_desk.store.kinds import Address
from qse_desk.store.operation import ORIGINAL, Operation
from qse_desk.store.tables import originals

AT_ONCE = 100


def keep_all(operation: Operation, named: Sequence[tuple[str, bytes]]) -> list[str]:
    """As `Operation.keep`, for up to AT_ONCE names and contents. Returns each one's SHA-256."""
    digests = [hashlib.sha256(content).hexdigest() for _, content in named]
    known = set(operation.connection.scalars(select(originals.c.sha256).where(originals.c.sha256.in_(digests))))
    rows = []
    for sha256, (name, content) in zip(digests, named, strict=True):
        if sha256 not in known:
            known.add(sha256)
            facts = {"name": name, "size": len(content)}
            deflated = zlib.compress(content, 0 if content.startswith(b"PK") else 1)  # a zip will not shrink
            rows.append({"sha256": sha256, "entry": operation.number, "deflated": deflated, **facts})
            operation.note(ORIGINAL, Address("", "", sha256), facts)
    if rows:
        operation.connection.execute(insert(originals), rows)
    return digests
