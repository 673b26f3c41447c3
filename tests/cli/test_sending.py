import io
import json
import subprocess
import sys
from datetime import date, timedelta

import pytest

from qse_desk.ercot import secrets
from tests.practice.rig import lend
from tests.support import ROOT, add, bid

# The commands go by the real clock, so the day has to lie ahead of it.
AHEAD = date.today() + timedelta(days=4)  # noqa: DTZ011
ON = ("--day", AHEAD)


@pytest.fixture
def server(workspace, certificates):
    lend(certificates, workspace.folder)
    command = [
        sys.executable,
        "-m",
        "qse_desk",
        "--workspace",
        workspace.folder,
        "practice-server",
        "--port",
        "0",
        "--json",
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            told = json.loads(process.stdout.readline())
            yield [part for name in ("url", "certificate", "authority", "signer") for part in (f"--{name}", told[name])]
        finally:
            process.terminate()


def statuses(ran):
    return ran.code, {each["id"]: each["status"] for each in ran.json["items"]}


def test_with_no_profile_send_is_refused_with_the_remedy_and_an_upload_can_be_marked(cli, workspace):
    add(workspace, bid(day=AHEAD))
    for command in (("send", "--yes"), ("sync",), ("cancel", "--yes")):
        refused = cli(*command, *ON)
        assert (refused.code, "qse-desk connect" in refused.err) == (2, True)
    assert statuses(cli("mark-sent", *ON, "--json")) == (0, {"B1": "submitted"})


def test_a_scripted_morning_against_the_practice_server(cli, workspace, server, monkeypatch):
    add(workspace, bid(day=AHEAD), bid(id="B2", day=AHEAD), bid("0.5@40", id="B3", day=AHEAD))
    assert cli("connect", "qabc", "practice", *server).code == 0
    unconfirmed = cli("send", *ON)
    digest = cli("send", *ON, "--review", "--json").json["review"]
    assert (unconfirmed.code, f"--confirm {digest}" in unconfirmed.err, "Held back: B3" in unconfirmed.err) == (
        2,
        True,
        True,
    )
    assert cli("send", *ON, "--confirm", digest, "--override").code == 2
    sent = cli("send", *ON, "--confirm", digest, "--json")
    assert statuses(sent) == (1, {"B1": "pending", "B2": "pending", "B3": "draft"})
    assert cli("cancel", *ON, "--id", "B9", "--yes").code == 2
    assert statuses(cli("cancel", *ON, "--id", "B2", "--yes", "--json")) == (0, {"B2": "cancelled"})
    assert statuses(cli("sync", *ON, "--json")) == (0, {"B1": "pending", "B2": "cancelled", "B3": "draft"})

    monkeypatch.setattr(sys, "stdin", io.StringIO("practice\n" * 2))
    assert "no keyring" in cli("connect", "QABC", "mote", *server, "--password-stdin").err
    monkeypatch.setattr(secrets, "_this_run", {})  # the next run
    assert "--password-stdin" in cli("test-connection").err
    assert cli("test-connection", "--password-stdin", "--json").json["connections"][0]["environment"] == "mote"
    assert [each["in_use"] for each in cli("connections", "--json").json["profiles"]] == [True, False]
