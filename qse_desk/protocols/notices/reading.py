"""Tells what a notice says: its kind, its Operating Day, its new time, and what is in doubt."""

import re
from datetime import date, datetime

from qse_desk.market.hours import ONE_DAY, central, central_day
from qse_desk.market.notices import NO_DAY, NoticeKind, Posting, Reading
from qse_desk.market.rules import Rules
from qse_desk.protocols.notices import extensions
from qse_desk.protocols.notices.extensions import DRUC, HEDGE, LATER, NEGATION, RESULTS, instant, says
from qse_desk.protocols.notices.wording import Wording, wording

_PREFIX = r"\bcancel\w* (?:of )?the following\b"
_WITHDRAWN = r"(?:cancel\w*|withdr\w+|rescind\w*|revok\w+|retract\w*|disregard|ignore|no longer|in error)"
_ANNOUNCEMENT = r"(?:notice|advisory|watch|message|exten[ds]\w*|postponement|investigation)"
_CANCELS = (
    rf"{_PREFIX}|^\W*(?:status: )?{_WITHDRAWN}\b(?! (?:bids|offers))|\b{_WITHDRAWN}\W*$"
    rf"|\b{_WITHDRAWN} (?:\S+ ){{0,5}}{_ANNOUNCEMENT}\b"
    rf"|\b{_ANNOUNCEMENT}\b.* (?:been|is|was|sent|issued) (?:\w+ )?{_WITHDRAWN}"
)
_NOT_FOR_REAL = re.compile(
    r"\b(?:test(?:s|ing)?|drill|exercise|simulat\w+|mote|sandbox|training|trials?|example|sample|draft|hypothetical"
    r"|rehearsal|pjm|miso|caiso|nyiso|iso-ne|ieso|southwest power pool)\b"
)
_ABORT = (
    r"\babort\w* (?:(?:all|or|part|of|the|today) )*dam\b|\bdam (?:process |run |execution )?(?:for (?:od )?\S+ )?"
    r"(?:(?:has|have|is|was|will|may|might|could|not|be|been|being|declared) )*(?:abort|invalid(?:ated)?(?= for|,|$))"
    r"|\bdam (?:process )?(?:for (?:od )?\S+ )?(?:has been|is|was) cancel|\bcancel\w+ the dam(?: process)? for\b"
)
_ONLY_A_RUN = re.compile(r"\b(?:avoid\w*|prevent\w*|restart\w*|rerun\w*|resum\w+|dam (?:run|execution))\b")
_PAPERWORK = r"\b(?:statements?|invoices?|disclosure|extracts?|disputes?|auction)\b"
_MANUAL = (
    r"\bremov\w+ .*\b(?:bids?|offers?|transactions|submissions)\b|\b(?:bids?|offers?|transactions|submissions)\b.* "
    r"(?:removed|dropped|excluded)\b|\bmanual\w* (?:\w+ ){0,2}(?:action|interven)|\bomitt\w+|\brerunning the dam"
    r"|\bde-?energi[sz]ed\b"
)
_INVESTIGATED = (
    r"\bprices?\b.*\b(?:investigation|under review)|\binvestigat\w+ .*\bprices?\b|may have impacted .*prices"
)
_CORRECTED = r"\bprice corrections?\b|\bcorrect(?:ed|ing)?\b.*\bprices\b|\bprices\b.*\bcorrect(?:ed|ion)\b|prc_corr"
_NOT_CORRECTED = r"\b(?:not|no) (?:be |been )?(?:price )?correct"
_POSTED = (
    r"\bdam (?:for (?:od )?\S+ )?(?:is|has) complete|dam-\w+awd-rpt|(?:results|solution)\b.* (?:ha\w+ been|are now) p"
)
_OF_PRICES = (NoticeKind.PRICES_UNDER_INVESTIGATION, NoticeKind.PRICES_CORRECTED)
_UNSURE = "It says what may happen, not what has."
CANCELLATION_ASKS = "A cancellation may mean that the notice is withdrawn, or only that it is over."


def _affirming(words: Wording, *patterns: str) -> list[str]:
    found = (clause for clause in words.clauses if all(says(pattern, clause) for pattern in patterns))
    return [clause for clause in found if not extensions.denies(clause)]


def _kind(words: Wording) -> tuple[NoticeKind, list[str]]:
    """The gravest thing that it says, and the clauses that say it."""
    of_dam = says(r"\bdam\b", words.whole)
    declined = says(_NOT_CORRECTED, words.whole)
    extended = [clause for clause in extensions.moving_clauses(words) if not extensions.denies(clause)]
    aborted = [clause for clause in _affirming(words, _ABORT) if not says(_PAPERWORK, clause)]
    results = _affirming(words, RESULTS, rf"{LATER}|(?:expected|will be \w+) (?:\w+ )?(?:by|at) <t")
    results += _affirming(words, r"\bdam (?:\S+ ){0,4}(?:delayed|running late|postponed)|(?:postponed|delayed) the dam")
    results += [
        each for each in words.clauses if says(rf"{RESULTS}.* will not be (?:posted|published|available) by", each)
    ]
    results = [clause for clause in results if not says(_PAPERWORK, clause)]
    candidates = (
        (NoticeKind.DAM_ABORTED, [clause for clause in aborted if not says(HEDGE, clause)]),
        (NoticeKind.SUBMISSION_EXTENDED, extended),
        (NoticeKind.PRICES_CORRECTED, [] if declined else [c for c in _affirming(words, _CORRECTED) if _is_firm(c)]),
        (NoticeKind.PRICES_UNDER_INVESTIGATION, [] if declined else _affirming(words, _INVESTIGATED)),
        (NoticeKind.MANUAL_ACTION, [c for c in _affirming(words, _MANUAL) if of_dam and "risk of" not in c]),
        (NoticeKind.RESULTS_POSTPONED, [clause for clause in results if of_dam and not _druc_comes_first(clause)]),
        (NoticeKind.DRUC_DELAYED, _affirming(words, DRUC, rf"{LATER}|(?:begin|start|run|execute)\w* at <t")),
        (NoticeKind.RESULTS_POSTED, _affirming(words, _POSTED) if of_dam else []),
        (NoticeKind.DAM_ABORTED, aborted),
    )
    return next(((kind, clauses) for kind, clauses in candidates if clauses), (NoticeKind.UNRELATED, []))


def _is_firm(clause: str) -> bool:
    return not says(HEDGE, clause)


def _druc_comes_first(clause: str) -> bool:
    """As in "DRUC is delayed until the DAM results are posted"."""
    return says(DRUC, re.split(RESULTS, clause)[0])


def _days(
    words: Wording, kind: NoticeKind, posted: datetime | None, expected: date
) -> tuple[tuple[date, ...], list[str]]:
    lists, doubts = words.day_lists(), list(words.faults)
    if not lists:
        # There is one DRUC a day, for the morrow, so its posting time says which.
        if not (posted and kind is NoticeKind.DRUC_DELAYED and set(words.dates) <= {expected - ONE_DAY}):
            doubts.append(NO_DAY)
        return (expected,), doubts
    days = tuple(sorted({day for each in lists for day in each}))
    if kind in (*_OF_PRICES, NoticeKind.CANCELLATION):
        return days, doubts + (["It names Operating Days in more than one connection."] if len(lists) > 1 else [])
    day = expected if expected in days else lists[0][0]
    if len(days) > 1:
        doubts.append("It names more than one Operating Day.")
    elif kind is NoticeKind.SUBMISSION_EXTENDED and not set(words.dates) <= {day, day - ONE_DAY}:
        doubts.append("It names another date as well as its Operating Day.")
    elif posted and day != expected and (kind.takes_time or day > expected):
        doubts.append(f"It names {day}, but was posted during the DAM for {expected}.")
    return (day,), doubts


def _later_time(words: Wording, clauses: list[str], day: date, usual: datetime) -> tuple[datetime | None, list[str]]:
    """The one time after the usual one that these clauses give, if there is just one."""
    said = " | ".join(clauses)
    left = words.times_in(said, r"\b(?:from|after|past|beyond|of|the) ")
    found = [instant(clock, day) for clock in words.times_in(said) if clock not in left]
    later = {at for at, _ in found if at > usual}
    if len(later) == 1 and not any(doubts for _, doubts in found):
        return later.pop(), []
    return None, ["It does not plainly give one new time, later than the usual one."]


def _cancellation(words: Wording, kind: NoticeKind, rules: Rules, expected: date) -> Reading:
    days, of_day = _days(words, NoticeKind.CANCELLATION, None, expected)
    quoted = None
    if kind is NoticeKind.SUBMISSION_EXTENDED:
        close, doubts = extensions.new_close(words, days[0], rules.on(days[0]), None)
        quoted = None if doubts and not says(_PREFIX, words.whole) else close
    return Reading(NoticeKind.CANCELLATION, days, quoted, kind, _real_time(words, kind), (CANCELLATION_ASKS, *of_day))


def _real_time(words: Wording, kind: NoticeKind) -> bool:
    named = says(r"real[ -]time|\brtm?\b|sced\b", words.whole)
    return kind in _OF_PRICES and named and not says(r"(?:\b|_)dam\b", words.whole)


def _cancelled_kind(words: Wording, kind: NoticeKind, withdrawn: bool) -> NoticeKind | None:
    """What the notice takes back, if anything. Where it does not say, it may be an extension."""
    cancels = withdrawn or any(says(_CANCELS, clause) for clause in words.clauses)
    if kind is not NoticeKind.UNRELATED:
        return kind if cancels else None
    denied = " | ".join(clause for clause in words.clauses if says(NEGATION, clause))
    if extensions.moving_clauses(words) or says(r"\bdam\b.*(?:deadline|close)\b.* (?:remains|revert)", words.whole):
        return NoticeKind.SUBMISSION_EXTENDED
    if says(r"investigat", words.whole) and says(r"\bprice", denied):
        return NoticeKind.PRICES_UNDER_INVESTIGATION
    if cancels and says(rf"\bdam\b.*{_ANNOUNCEMENT}|{_ANNOUNCEMENT}.*\bdam\b|following notice\W*$", words.whole):
        return NoticeKind.SUBMISSION_EXTENDED
    return None


def read(posting: Posting, seen: datetime, rules: Rules) -> Reading:
    posted = posting.posted
    expected = central_day(posting.first_posted or posted or seen) + ONE_DAY
    words = wording(posting.text, expected)
    kind, clauses = _kind(words)
    if cancelled := _cancelled_kind(words, kind, posting.withdrawn):
        return _cancellation(words, cancelled, rules, expected)
    if kind is NoticeKind.UNRELATED:
        return Reading(kind)
    days, doubts = _days(words, kind, posted, expected)
    day, rules, new_time = days[0], rules.on(days[0]), None
    if unreal := _NOT_FOR_REAL.search(words.whole):
        doubts.append(f"It may be a test, or about another market ('{unreal[0]}').")
    if kind is NoticeKind.SUBMISSION_EXTENDED:
        new_time, of_time = extensions.new_close(words, day, rules, posted)
        doubts += of_time
    elif kind not in _OF_PRICES and not any(map(_is_firm, clauses)):
        doubts.append(_UNSURE)
    if kind is NoticeKind.DAM_ABORTED and (run := _ONLY_A_RUN.search(" ".join(words.clauses))):
        doubts.append(f"The DAM may still be going ahead ('{run[0]}').")
    elif kind is NoticeKind.RESULTS_POSTPONED:  # it needs only its day
        clauses = [re.split(DRUC, clause)[0] for clause in clauses]
        new_time, _ = _later_time(words, clauses, day, central(day - ONE_DAY, rules.time("timeline.results")))
    elif kind is NoticeKind.DRUC_DELAYED:
        new_time, of_time = _later_time(words, clauses, day, central(day - ONE_DAY, rules.time("timeline.druc")))
        doubts += of_time
    return Reading(kind, days, new_time, None, _real_time(words, kind), tuple(dict.fromkeys(doubts)))
