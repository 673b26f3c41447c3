"""Reads an extension of the close. A false one costs the day's position, so only known words may move it."""

import re
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from qse_desk.market.hours import CENTRAL, ONE_DAY, central, central_clock
from qse_desk.market.rules import Rules
from qse_desk.protocols.notices.wording import Clock, Wording

RESULTS = r"\b(?:results?|solution|awards?|posting|publish\w*|publication)\b"
DRUC = r"\bdruc\b"
LATER = r"\b(?:exten[ds]\w*|postpon\w+|delay\w*|mov(?:ed|ing)|push\w+|reschedul\w+|chang(?:ed|ing)|revised|late)\b"
NEGATION = r"\b(?:not|no|never|neither|nor|cannot|without|unchanged|den(?:y|ied)|declin\w+)\b"
HEDGE = (
    r"\b(?:may(?! (?:now |still |be |continue to )?(?:re)?submit)|might|could|would|if|unless"
    r"|whether|consider\w*|possib\w+"
    r"|potential\w*|risk|request\w*|propos\w+|evaluat\w+|likely|pending|tentativ\w+|in the event)\b|\?"
)
_SUBMITTING = r"\b(?:(?:re)?submi\w+|bids?|bidding|offers?|clos(?:e|es|ing|ure)|cutoff|open|reopen\w*)\b"
_THE_CLOSE = r"submi\w+ (?:deadline|window|period)|deadline (?:for|to) (?:dam |the )?(?:submi|bid)"
_STATES_A_CLOSE = (
    r"\breopen|\bnew (?:\w+ ){0,3}(?:deadline|close|closing|cutoff)|\b(?:remains?|stays?|held|kept) open|\bnow\b.*<t"
    r"|\bwill close\b|\b(?:accept\w*|submit\w*) .*until <t"
)
_STAYS_OPEN = (
    rf"\bextend|\bextension|{_THE_CLOSE}|\b(?:close|closes|closing|cutoff|reopened|now due)\b"
    r"|bid\w* (?:deadline|window)"
    r"|\b(?:remains?|stays?|held|kept) open|\b(?:accept|submit)\w* (?!.*(?:delay|postpon)).*until <t"
)
_VOCABULARY = frozenset(
    """
    accept accepted accepting accordance additional advised again ahead all an and are at attention back be been
    before being bid bidding bids by changed close closes closing closure continue cutoff dam deadline deadlines
    delayed delaying due effective ercot extend extended extending extends extension extra for from further has have
    held hereby immediately in instead is it its kept market may morning moved moving must new normal note now od of
    offer offers on open operating operations original participants per period postponed postponing protocol protocols
    pushed qses receive received receiving remain remains reopened rescheduled resubmission resubmissions resubmit
    resubmitted revised section set stay submission submissions submit submittal submittals submitted submitting that
    the their then therefore this through thru til till time to today transactions until update usual will window with
    your
    """.split()  # noqa: SIM905 - a list would take a page
)
# Words that are harmless only in these phrases. "Extended the Advisory" and "can extend" move nothing.
_SET_PHRASES = re.compile(
    r"\b(?:advisory|watch|ocn|notice|subject|fwd?|(?:short|long) description)(?: issued)? ?[:-]"
    r"|section [\d ()]+|no later than"
    r"|\b(?:issued|issuing) an? (?:advisory|watch|ocn|notice)(?::|,? (?:that|extending|and)\b)"
    r"|^(?:advisory|watch) issued\b|\bpostpon\w+ the start of (?:the )?dam(?: clearing)?(?: process)?|\ba new\b"
    r"|\bplease (?:be advised|note|(?:re)?submit)|\bcan (?:now )?(?:re)?submit"
    r"|\bextension (?:notice|advisory)$|<[dt]\d+>"
)
_TARGET = (
    r"\b(?:until|till?|to|through|thru|is|now|be|deadline|close|time)[: ]+(?:<d\d+>,? (?:at )?|today at )?"
    r"|\b(?:close|closes|due|is|now) (?:today |on <d\d+> )?(?:at|by) |submit\b[^<]*(?:<d\d+> )?\b(?:by|before) "
)
_SPAN = re.compile(r"\b(?:by|for) (\d{1,3}|an|one|two) (minute|min|hour)s?\b")
# What operators add to an extension that takes nothing back.
_COURTESIES = re.compile(
    r"no (?:further|additional|other) (?:extensions?|action)\b.*|if you have (?:any )?questions.*|do not reply.*"
    r"|if (?:necessary|needed|required)|(?:that|which) (?:were|was|are|have|did) not|no(?:t)? later than"
    r"|\bplease (?:re)?submit [^<]* if [^<]*|\bmay still(?= submit)"
    r"|(?<=after )(<t\d+>) will not be accepted"
)
_TAKES_BACK = re.compile(
    rf"{NEGATION}|{HEDGE}|\b(?:only|except|remains?|still|stands?|closed|frozen|cancel\w*|withdr\w+|rescind\w*|revok\w+"
    r"|retract\w*|void|supersed\w+|expired|ended|over|passed|revert\w*|appl(?:y|ies)|limited"
    r"|restricted|approval|estimated?"
    r"|resources?|ancillary|as offers?|ptp|crr|three-part|eastern|mountain|pacific|utc|gmt|[emp][sd]?t)\b"
)
_OTHER_ZONES = {"e": "America/New_York", "m": "America/Denver", "p": "America/Los_Angeles"}


def says(pattern: str, words: str) -> bool:
    return re.search(pattern, words) is not None


def instant(clock: Clock, day: date) -> tuple[datetime, list[str]]:
    """A time on the day ahead, and any doubt about its zone. ERCOT has written CST all year for prevailing time."""
    day_ahead = day - ONE_DAY
    at = central(day_ahead, clock.at)
    if clock.zone.startswith(("-", "+")):
        ours = f"{at.astimezone(CENTRAL):%z}" == clock.zone.replace(":", "")
        return at, [] if ours else [f"Its time has the offset {clock.zone}, which is not Central time's that day."]
    if clock.zone[:1] not in ("", "c", "l"):
        zone = ZoneInfo(_OTHER_ZONES.get(clock.zone[0], "UTC"))
        converted = datetime.combine(day_ahead, clock.at, zone).astimezone(UTC)
        return converted, [f"Its time is in {clock.zone.upper()}, where ERCOT writes Central time."]
    if says("cdt|daylight", clock.zone) and not at.astimezone(CENTRAL).dst():
        return at, ["It gives daylight time on a day of standard time."]
    return at, []


def _about_results(clause: str) -> bool:
    return says(f"{RESULTS}|{DRUC}", clause) and not says(_THE_CLOSE, clause)


def _unknown_words(clause: str) -> list[str]:
    words = _SET_PHRASES.sub(" ", _SPAN.sub("", clause))
    return [word for word in re.findall(r"\w+|[?~+]", words) if word not in _VOCABULARY]


def moving_clauses(words: Wording) -> list[str]:
    """The clauses that speak of moving the close, to affirm it or not."""
    return [
        clause
        for clause in words.clauses
        if says(f"{LATER}|{_STATES_A_CLOSE}", _COURTESIES.sub("", re.sub(r"\bdelays? (?:in|of)\b", "", clause)))
        and not _about_results(clause)
        and says(rf"\b(?:dam|deadline|extension)\b|{_SUBMITTING}", clause)
        and (says(r"\bdam\b", words.whole) or (says(_SUBMITTING, clause) and not _unknown_words(clause)))
        # A DAM that is merely running late is a matter of results.
        and says(rf"exten[ds]|deadline|<t|{_SUBMITTING}", clause)
    ]


def denies(clause: str) -> bool:
    return says(NEGATION, _COURTESIES.sub("", clause))


def _doubts_of_wording(words: Wording, moving: list[str], others: list[str]) -> list[str]:
    doubts = []
    if unknown := [word for clause in moving for word in _unknown_words(clause)]:
        doubts.append(f"It has words that a plain extension does not: {', '.join(list(dict.fromkeys(unknown))[:6])}.")
    elif any(says(HEDGE, clause) for clause in moving):
        doubts.append("It says what may happen, not what has.")
    if not says(r"\bdam\b", words.whole):
        doubts.append("It does not name the DAM.")
    if not any(says(_STAYS_OPEN, clause) for clause in moving):
        doubts.append("It does not say that submissions stay open. Only the start of clearing may have moved.")
    qualified = [_TAKES_BACK.search(_COURTESIES.sub("", clause)) for clause in others]
    qualified += [
        re.search(r"\b(?:only|if|unless|(?:no|not) (?:\w+ )?(?:exten|resubmi|chang|allow|permit)\w+)\b", each)
        for each in words.reasons
    ]
    if found := next(filter(None, qualified), None):
        doubts.append(f"The rest of it may limit the extension or take it back ('{found[0]}').")
    return doubts


def new_close(words: Wording, day: date, rules: Rules, posted: datetime | None) -> tuple[datetime | None, list[str]]:
    """The earliest close that the words could mean, and every reason not to rely on it."""
    day_ahead, moving = day - ONE_DAY, moving_clauses(words)
    usual, results, abort = (
        central(day_ahead, rules.time(f"timeline.{n}")) for n in ("submission", "results", "abort")
    )
    others = [clause for clause in words.clauses if clause not in moving]
    others = [clause for clause in others if not _about_results(clause) or says(_SUBMITTING, clause)]
    doubts = _doubts_of_wording(words, moving, others)
    stated = [clock for clause in moving for clock in words.times_in(clause.replace("no later than", "until"), _TARGET)]
    targets = set()
    for clock in stated:
        at, of_zone = instant(clock, day)
        targets.add(at)
        doubts += of_zone
    # The close that is being left behind, and what was over before the posting, are no rivals.
    said = " | ".join([*moving, *others, *words.reasons])
    left = words.times_in(" | ".join(moving), r"\b(?:from|instead of) ")
    rest = {instant(clock, day)[0] for clock in words.times_in(said) if clock not in left}
    rivals = {at for at in rest - targets if at > max(usual, posted or usual)}
    bidding = " | ".join(clause for clause in others if says(rf"deadline|{_SUBMITTING}", clause))
    rivals |= {
        instant(clock, day)[0] for clock in words.times_in(bidding, r"\b(?:is|by|close at|closes at) ")
    } - targets
    close = min((at for at in targets or rivals if at > usual), default=None)
    for number, unit in _SPAN.findall(" | ".join(moving)):
        span = int({"an": 1, "one": 1, "two": 2}.get(number, number)) * timedelta(minutes=60 if unit == "hour" else 1)
        by_span = (instant(left[0], day)[0] if left else usual) + span
        if targets and by_span not in targets:
            doubts.append("The length of the extension does not fit its new time.")
        close = close or by_span
    if not targets:
        doubts.append("It does not plainly give the new close.")
    elif len(targets | rivals) > 1:
        doubts.append("It gives more than one time.")
    elif min(targets) <= usual:
        doubts.append(f"Its time is not after the usual close, {central_clock(usual)}.")
        close = usual
    elif min(targets) >= abort:
        doubts.append("Its time is past the point at which ERCOT may abort the DAM.")
    elif not says(_SUBMITTING, " ".join(moving)) and (
        min(targets) >= results or says(rf"{RESULTS}|run ?time|solv|execution", " ".join(words.reasons))
    ):
        doubts.append("It may be about the results, not the close.")
    if close and rivals:
        close = max(usual, min(close, *rivals))
    if close and posted and close <= posted:
        doubts.append("Its time had passed when it was posted.")
    beside_time = r"<t\d+>,? (?:on )?(?:od )?|\b(?:until|to) "
    if any(each != day_ahead for clause in moving for each in words.dates_in(clause, beside_time)) or says(
        r"<t\d+>,? (?:tomorrow|on (?:the )?od)|until tomorrow", words.whole
    ):
        doubts.append("Its new time is not on the day ahead.")
    return close, doubts
