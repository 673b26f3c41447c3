"""Builds and signs 2,000 PTP bids of 10,000 hours, as a send does, up to the bytes that would leave."""

from lxml import etree

from qse_desk.desk import settings
from qse_desk.desk.workspace import Workspace
from qse_desk.ercot.ews.addresses import USUAL
from qse_desk.ercot.ews.certificates import open_pfx
from qse_desk.ercot.ews.client import Client
from qse_desk.formats.book.bidset import bid_set
from qse_desk.formats.ews.messages import Request
from qse_desk.formats.ews.packing import pack
from qse_desk.market.connections import PRACTICE_PASSWORD, Environment, Profile
from qse_desk.market.hours import hours_of
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.products import Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import PtpTerms
from qse_desk.practice.certificates import certificates_in
from tests.benchmarks.harness import Result, seconds
from tests.support import DAY, D


def run(folder):
    # Every hour has its own price, so no two share an element: the most XML that 10,000 hours can make.
    book = [
        Submission(
            Item("QABC", DAY, Product.PTP_BID, f"P{n:04}", source=f"NODE_{n % 400}", sink="HB_NORTH"),
            {hour: PtpTerms(D(5 + n % 40), D(n + 7 * k) / 100) for k, hour in enumerate(hours_of(DAY)[n % 19 :][:5])},
        )
        for n in range(2000)
    ]
    files = certificates_in(folder / "certificates")
    with Workspace(folder / "workspace") as workspace:
        rules = settings.rules(workspace, DAY)
    profile = Profile("QABC", Environment.PRACTICE, USUAL[Environment.PRACTICE], "", "API", str(files.authority))
    client = Client(profile, open_pfx(files.client, PRACTICE_PASSWORD), workspace.real_clock)

    def build_and_sign():
        batches = pack(book, Portfolio(), "0123456789ab")
        return [client.sign(Request("create", "BidSet", payload=each.bidset), rules) for each in batches]

    signed, whole = build_and_sign(), etree.tostring(bid_set(book))
    baseline = seconds(lambda: etree.tostring(etree.fromstring(whole), method="c14n"))
    note = f"{len(whole) / 1e6:.1f} MB in {len(signed)} messages; lxml alone parses and canonicalises it in {baseline:.2f} s"
    yield Result("build and sign 2,000 PTP bids of 10,000 hours", seconds(build_and_sign), "s", at_most=2, note=note)
    client.close()
