"""Which of a day's notices stand. The latest posting wins, whatever the order of arrival."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from qse_desk.market.notices import Answer, Notice, NoticeKind


@dataclass(frozen=True)
class Question:
    notice: Notice
    why: str


@dataclass(frozen=True)
class Close:
    at: datetime  # the earliest that the notices could mean
    extension: Notice | None  # the accepted notice that gives that time
    later: datetime | None  # the latest that they could mean, while a question is open
    conflict: Question | None


def newest_first(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(notices, key=lambda n: (n.known_from, n.answered or n.known_from, n.seen, n.id), reverse=True)


def _surely_after(notice: Notice, other: Notice) -> bool:
    if notice.posted and notice.posted > other.known_from:
        return True
    # Where the posting times do not settle it, the trader may have, with the other notice already in view.
    vouched = notice.answer is Answer.CONFIRMED and notice.answered is not None and notice.answered >= other.seen
    return vouched and notice.known_from >= other.known_from


def _cancelled_by(cancellation: Notice, notices: Sequence[Notice]) -> list[Notice]:
    reading = cancellation.reading
    alike = [each for each in notices if (each.kind, each.reading.real_time) == (reading.cancels, reading.real_time)]
    # An undated cancellation goes by our own clock, which may be slow: what we already held may be what it cancels.
    held = [] if cancellation.posted else [each for each in alike if each.seen <= cancellation.seen]
    earlier = [each for each in alike if each in held or not _surely_after(each, cancellation)]
    return [each for each in earlier if reading.new_time and each.new_time == reading.new_time] or earlier


def standing(notices: Sequence[Notice], kind: NoticeKind, *, at_worst: bool = False) -> list[Notice]:
    """Those accepted and not cancelled, newest first. At worst, an unanswered cancellation holds too."""
    cancellations = [each for each in notices if each.reading.cancels and (each.accepted or (at_worst and each.asks))]
    cancelled = {each.id for cancellation in cancellations for each in _cancelled_by(cancellation, notices)}
    return newest_first(each for each in notices if each.kind is kind and each.accepted and each.id not in cancelled)


def _contenders(extensions: Sequence[Notice]) -> list[Notice]:
    """The newest, and each other that could be the newest."""
    found: list[Notice] = []
    for notice in extensions:
        if not any(_surely_after(newer, notice) for newer in found):
            found.append(notice)
    return found


def close(notices: Sequence[Notice], usual: datetime) -> Close:
    """While anything is unanswered, the close is the earliest that it could be."""
    kind = NoticeKind.SUBMISSION_EXTENDED
    at_best, at_worst = (_contenders(standing(notices, kind, at_worst=worst)) for worst in (False, True))
    times = {each.new_time or usual for each in (*at_best, *at_worst)} | (set() if at_worst else {usual})
    for doubtful in (each for each in notices if each.kind is kind and each.asks and each.new_time):
        if not any(_surely_after(each, doubtful) for each in at_worst):
            times.add(max(usual, doubtful.new_time or usual))
    conflict = None
    if len({each.new_time for each in at_best}) > 1:
        why = "Another extension gives a different close, and the posting times do not show which is the later."
        conflict = Question(at_best[0], why)
    earliest, latest = min(times), max(times)
    extension = next((each for each in at_worst if each.new_time == earliest), None)
    return Close(earliest, extension, latest if latest > earliest else None, conflict)
