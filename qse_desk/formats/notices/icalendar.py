"""Writes deadlines as an iCalendar file (RFC 5545)."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from qse_desk.market.due import Due

_LONGEST_LINE = 75  # bytes


def _text(words: str) -> str:
    return re.sub(r"\r\n|[\x00-\x1f]", r"\\n", re.sub(r"([\\;,])", r"\\\1", words))


def _instant(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _folded(line: str) -> Iterator[str]:
    piece = ""
    for character in line:
        if len((piece + character).encode()) > _LONGEST_LINE:
            yield piece
            piece = " "
        piece += character
    yield piece


def icalendar(due: Iterable[Due], now: datetime, *, practice: bool = False) -> bytes:
    """An event keeps its UID when its time moves, so that a calendar can update it in place."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//QSE Desk//Deadlines//EN"]
    seen: Counter[str] = Counter()
    for each in due:
        summary = f"{'PRACTICE: ' if practice else ''}{each.what}, Operating Day {each.day}"
        seen[summary] += 1
        lines += [
            "BEGIN:VEVENT",
            f"UID:{hashlib.sha256(f'{summary} {seen[summary]}'.encode()).hexdigest()[:32]}@qse-desk",
            f"DTSTAMP:{_instant(now)}",
            f"DTSTART:{_instant(each.at)}",
            f"SUMMARY:{_text(summary)}",
            f"DESCRIPTION:{_text(f'ERCOT Protocols {each.section}')}",
            "END:VEVENT",
        ]
    return "".join(f"{piece}\r\n" for line in (*lines, "END:VCALENDAR") for piece in _folded(line)).encode()
