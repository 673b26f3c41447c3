# ruff: noqa: F811
"""Whatever befalls a send, a sync leaves each bid shown as the market holds it, and a resend completes the book."""

import subprocess
import sys
from datetime import timedelta

import pytest

from qse_desk.desk import auditing, connections, settings
from qse_desk.desk.sending import dispatch, syncing
from qse_desk.desk.sending.outcome import SENDING_LOCK
from qse_desk.desk.sending.review import Wanted, review
from qse_desk.market.book import Status
from qse_desk.market.connections import Environment
from qse_desk.market.errors import RefusedError
from qse_desk.market.practice import Incident
from qse_desk.store import locks
from tests.practice.rig import certificates, rig  # noqa: F401
from tests.support import DAY, ROOT, add, bid, submission

OLD, NEW = bid("50@40", "1-4"), bid("60@41", "1-2")
DELETED, ADDED = bid(id="B2"), submission("ptp-bid", "10@5", id="P1", source="HB_WEST", sink="HB_NORTH")
MISHAPS = [Incident.LOST_REQUEST, Incident.DROPPED_REPLY, Incident.GARBLED_REPLY, Incident.SLOW_REPLY]

# Dies with no chance to tidy up, just before or just after its nth call, or inside its nth transaction.
_DYING = """
import os, sys
from pathlib import Path
from qse_desk.desk.connections import Lines
from qse_desk.desk.sending import dispatch, review
from qse_desk.desk.workspace import Workspace
from qse_desk.ercot.ews.client import Client
from qse_desk.store.operation import Operation
from datetime import date, datetime

folder, now, when, left = Path(sys.argv[1]), datetime.fromisoformat(sys.argv[2]), sys.argv[3], [int(sys.argv[4])]
owner, name = (Operation, "seal") if when == "inside" else (Client, "post")
usual = getattr(owner, name)

def mortal(*arguments):
    left[0] -= 1
    if left[0] == 0 and when == "before":
        os._exit(9)
    result = usual(*arguments)
    if left[0] == 0:
        os._exit(9)
    return result

setattr(owner, name, mortal)
workspace = Workspace(folder, lambda: now)
dispatch.send(Lines(workspace), review.review(workspace, review.Wanted(date(2026, 12, 22))))
"""


@pytest.fixture
def changed(rig):
    """Its next send takes three requests: a cancel, a change and a new bid."""
    add(rig.workspace, OLD, DELETED)
    rig.send()
    rig.edit(OLD, NEW)
    rig.edit(DELETED, None)
    add(rig.workspace, ADDED)
    return rig


def assert_true_then_whole(rig):
    rig.sync()
    book, held = rig.book(), {each.item: each for each in rig.holds()}
    assert {item: each.live for item, each in book.standings.items() if each.live} == held
    for draft in (NEW, ADDED):
        truth = (
            Status.ACCEPTED if held.get(draft.item) == draft else Status.CHANGED if draft.item in held else Status.DRAFT
        )
        assert book.status(draft.item) is truth
    assert {step.item for step in rig.review().steps}.isdisjoint(i for i, e in held.items() if e in (NEW, ADDED))
    rig.send()
    assert rig.holds() == [NEW, ADDED]
    assert rig.sync().tally == "2 accepted"
    assert auditing.verify(rig.workspace).intact


@pytest.mark.parametrize("nth", [1, 2, 3])
@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_reply_that_is_dropped_garbled_or_late(changed, mishap, nth):
    settings.change(changed.workspace, "ews.timeout", "1.5" if mishap is Incident.SLOW_REPLY else "60")

    def progress(doing, done, steps):
        if done + 1 == nth:
            changed.stage(mishap)

    outcome = dispatch.send(changed.lines, changed.review(), progress=progress)
    assert outcome.needs_attention
    assert len(changed.writes()) == 1 + nth  # nothing follows a request whose outcome is unknown
    settings.change(changed.workspace, "ews.timeout", "60")
    assert_true_then_whole(changed)


@pytest.mark.parametrize(
    ("when", "nth"),
    [("inside", 2), ("before", 1), ("after", 1), ("before", 2), ("after", 2), ("inside", 7), ("after", 4)],
)
def test_a_process_that_is_killed_at_each_step(changed, when, nth):
    arguments = [changed.workspace.folder, changed.workspace.now().isoformat(), when, str(nth)]
    assert subprocess.run([sys.executable, "-c", _DYING, *arguments], cwd=ROOT, check=False).returncode == 9
    if (when, nth) != ("inside", 2):  # which died before its intent was stored, and so before anything left
        assert syncing.unfinished(changed.workspace) == {(DAY, "QABC"): True}
    assert_true_then_whole(changed)


def test_a_request_that_may_still_be_on_its_way_stays_unknown(rig, clock):
    rig.connect(Environment.MOTE)
    add(rig.workspace, OLD, DELETED)
    rig.stage(Incident.LOST_REQUEST)
    assert rig.send().tally == "2 outcome unknown"
    assert len(rig.review().steps) == 2  # it has been read back, and a resend overwrites by key
    clock.now += timedelta(minutes=10)
    assert rig.sync().tally == "2 draft"
    rig.server.answer(rig.writes()[0], rig.lines.to(connections.current(rig.workspace)["QABC"]).identity.certificate)
    assert rig.holds() == []  # the market counts it as a replay


def test_nothing_unknown_is_sent_again_before_a_read_back(rig, monkeypatch):
    add(rig.workspace, OLD)
    rig.stage(Incident.DROPPED_REPLY)
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "read_back", lambda *anything: None)
        rig.send()
    unread = review(rig.workspace, Wanted(DAY, override=True))
    assert (rig.status(OLD), unread.steps) == (Status.UNKNOWN, [])
    assert "has not been read back" in unread.held_back[0].reason
    with locks.held(rig.workspace.folder / SENDING_LOCK):  # as if its sender were still waiting
        assert rig.sync().tally == "1 outcome unknown"
    assert (rig.review().steps, rig.status(OLD)) == ([], Status.ACCEPTED)


@pytest.mark.parametrize(
    ("mishap", "status"), [(Incident.LOST_REQUEST, Status.ACCEPTED), (Incident.DROPPED_REPLY, Status.CANCELLED)]
)
def test_a_cancel_counts_only_once_it_is_confirmed(rig, mishap, status):
    add(rig.workspace, OLD)
    rig.send()
    rig.stage(mishap)
    assert rig.cancel(OLD).needs_attention
    assert (rig.status(OLD), bool(rig.holds())) == (status, status is Status.ACCEPTED)


def test_a_market_that_cannot_be_reached_changes_no_standing(changed):
    before = changed.book()
    changed.server.shutdown()
    changed.server.socket.close()
    with pytest.raises(RefusedError, match=r"could not be reached.*Nothing was sent"):
        changed.send()
    assert changed.book() == before
