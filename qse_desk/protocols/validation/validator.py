"""Judges a day's submissions, and on a later call judges again only what an edit can have changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from qse_desk.market.findings import Finding
from qse_desk.market.products import Item
from qse_desk.market.submissions import Submission
from qse_desk.protocols.validation import single, together
from qse_desk.protocols.validation.context import Context, Criteria

_Group = tuple[together.GroupRule, Hashable]


class _Judged(NamedTuple):
    submission: Submission
    findings: list[Finding]


class _Party:
    """No rule looks beyond one Counter-Party."""

    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._judged: dict[Item, _Judged] = {}
        self._members: dict[_Group, dict[Item, Submission]] = defaultdict(dict)
        self._of_group: dict[_Group, list[Finding]] = {}

    def _findings(self, faults: together.ItemFaults) -> list[Finding]:
        make = self._criteria.finding
        return [finding for fault in faults if (finding := make(*fault))]

    def findings(self, submissions: Sequence[Submission]) -> list[Finding]:
        criteria, found = self._criteria, list[Finding]()
        stale: dict[_Group, None] = {}
        for submission in submissions:
            item = submission.item
            judged = self._judged.get(item)
            if judged is None or judged.submission is not submission:
                own = self._findings((item, *fault) for fault in single.faults(submission, criteria))
                judged = self._judged[item] = _Judged(submission, own)
                for group in together.groups_of(item, criteria):
                    self._members[group][item] = submission
                    stale[group] = None
            found += judged.findings
        if len(self._judged) > len(submissions):
            for item in self._judged.keys() - {submission.item for submission in submissions}:
                del self._judged[item]
                for group in together.groups_of(item, criteria):
                    del self._members[group][item]
                    stale[group] = None
        for group in stale:
            rule, _ = group
            self._of_group[group] = self._findings(rule(list(self._members[group].values()), criteria))
        for findings in self._of_group.values():
            found += findings
        return found + self._findings(together.counts(submissions, criteria))


class Validator:
    """A submission counts as unchanged while it is the same object."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._parties: dict[str, _Party] = {}

    def findings(self, submissions: Iterable[Submission]) -> list[Finding]:
        """Give each item once, in sending order: that decides which ones are beyond a count limit."""
        of_party: dict[str, list[Submission]] = defaultdict(list)
        party_of = self._context.portfolio.counter_party
        for submission in submissions:
            of_party[party_of(submission.item.qse)].append(submission)
        found = []
        for name, own in of_party.items():
            if name not in self._parties:
                self._parties[name] = _Party(Criteria(self._context, name))
            found += self._parties[name].findings(own)
        return found


def validate(submissions: Iterable[Submission], context: Context) -> list[Finding]:
    return Validator(context).findings(submissions)
