"""What ERCOT has posted about a day."""

from datetime import date, datetime
from enum import StrEnum

from msgspec import Struct


class NoticeKind(StrEnum):
    SUBMISSION_EXTENDED = "submission-extended"


class Notice(Struct, frozen=True):
    kind: NoticeKind
    day: date
    new_time: datetime
    text: str
    posted: datetime
    seen: datetime
    original: str  # SHA-256 of the notice as it reached us
