"""Operating Day 2025-01-30 on ERCOT's own files. The expected figures were calculated apart from this code."""

import json

import pytest

from qse_desk.ui.credit.gauge import CreditGauge
from tests.support import D, ercot
from tests.ui.driving import dialog, drop

DAY = "2025-01-30"


def test_a_real_qses_day_from_the_terminal(cli):
    assert cli("import", ercot("day-2025-01-30"), "--qse", "QATPWR").code == 0
    assert sum(len(item["hours"]) for item in cli("book", "--day", DAY, "--json").json["items"]) == 168
    assert cli("credit", "--day", DAY, "--json").json["exposure"] == "1395620.48"
    cli("set", "credit.e1", "0.25")
    assert cli("credit", "--day", DAY, "--json").json["exposure"] == "1131439.21"
    assert cli("reconcile", "--day", DAY, "--json").json["charges"] == {"DAEPAMT": "235079.96"}


def test_a_real_qses_day_in_the_window(window, settle):
    drop(window, ercot("day-2025-01-30", "60_Day_DAM_Disclosure.zip"), *ercot("day-2025-01-30").glob("*.xlsx"))
    settle(window)
    dialog(window).qse.setCurrentText("QATPWR")
    settle(window)
    dialog(window).confirm.click()
    settle(window)
    assert window.findChild(CreditGauge).headline.text() == "$1,395,620.48 used"
    results = window.show_page("Results")
    settle(window)
    assert results.net.value.text() == "You pay $235,079.96"


def test_each_item_of_the_sample_book(cli):
    folder = ercot("day-2025-01-30")
    expected = json.loads((folder / "sample-book-expected.json").read_text())
    cli("import", *folder.glob("*.xlsx"), *folder.glob("rt-*"), folder / "sample-book")
    for e1, e2 in (("1", "0"), ("0.25", "0.5")):
        cli("set", "credit.e1", e1)
        cli("set", "credit.e2", e2)
        report = cli("credit", "--day", DAY, "--json").json
        ours = {item.get("id") or item["resource"]: D(item["exposure"]) for item in report["items"]}
        theirs = {name: D(amount) for name, amount in expected[f"exposure with e1={e1} e2={e2}"].items()}
        assert ours | {"total": D(report["exposure"])} == pytest.approx(theirs, abs=D("0.01"))
