"""The pack's PDF: the claim as a document that can be sent to ERCOT."""

import io
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from reportlab.lib.pagesizes import LETTER
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, SimpleDocTemplate

from qse_desk.formats.evidence import pack
from qse_desk.formats.evidence.pack import Exhibit
from qse_desk.formats.evidence.typesetting import (
    ALARM,
    MUTED,
    SPELLED_OUT,
    WIDTH,
    Cell,
    bar_chart,
    paragraph,
    paragraphs,
    spells_out,
    table,
)
from qse_desk.market.cases import Case, Listed
from qse_desk.market.hours import CENTRAL, describe_hours, hours_of
from qse_desk.market.money import Total, combined, dollars, plain
from qse_desk.market.relief import MEANINGS, Variable

Story = Iterator[Flowable]
PRACTICE = "PRACTICE: INVENTED DATA. NOT FOR FILING."
_REMARK = 300  # characters; the exhibit has the rest
_MARGIN = (LETTER[0] - WIDTH) / 2


def _day(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def _moment(instant: datetime) -> str:
    return f"{instant.astimezone(CENTRAL):%Y-%m-%d %H:%M:%S}"


def _money(amount: Decimal | None) -> str:
    return "unknown" if amount is None else dollars(amount)


def _heading(words: str, style: str = "heading") -> Story:
    yield CondPageBreak(110)  # so that a heading is never the last thing on its page
    yield paragraph(words, style)


def _outcome(qse: str, total: Total) -> str:
    if total.amount is None:
        return "The amount cannot be priced yet"
    words = f"Net charge to {qse}" if total.amount > 0 else f"Amount claimed by {qse}"
    return f"{words}: {dollars(abs(total.amount))}{' (partial)' if total.partial else ''}"


def _summary(case: Case) -> Story:
    claim, relief = case.claim, case.relief
    yield paragraph("Claim for relief under Section 9.14.10", "title")
    yield paragraph(f"ERCOT Nodal Protocols  ·  {claim.qse}  ·  Operating Day {_day(claim.day)}", "muted")
    yield paragraph(_outcome(claim.qse, relief.total), "figure")
    if case.provisional:
        yield paragraph(f"Provisional. {case.provisional}", "warning")
    if not case.eligible:
        yield paragraph("A condition for relief is not met. See part 2.", "warning")
    yield from (paragraph(each, "warning") for each in case.warnings)
    yield from _heading("1. Summary")
    count = len(case.claimed)
    yield paragraph(
        f"{claim.qse} seeks relief for {count:,} of its submissions to the Day-Ahead Market (DAM) for Operating Day "
        f"{_day(claim.day)}. The amount is the value of what would have cleared at the settled DAM prices and was not "
        "awarded, with gains and losses netted. Amounts follow ERCOT's sign: a negative one is paid to the QSE. "
        "Times are Central Prevailing Time (CPT)."
    )
    amounts = [(name, MEANINGS[name], str(total)) for name, total in relief.amounts.items()]
    columns = (("Variable", 3), ("For", 6), (">Amount", 3))
    yield table(columns, [*amounts, ("Total", "", str(relief.total))], totalled=True)
    contact = ", ".join(filter(None, (claim.contact.name, claim.contact.phone, claim.contact.email)))
    facts = (
        ("Ground", f"{claim.ground.label}, Section {claim.ground.section}"),
        ("Hours ending", describe_hours(claim.hours, claim.day)),
        ("Before price corrections", str(case.before_correction or "")),
        ("Last day to file", _day(case.dispute_by)),
        ("ERCOT's dispute number", claim.handling.number),
        ("Contact", contact),
        ("Prepared", _moment(case.prepared)),
    )
    yield table((("Claim", 1), (claim.id, 3)), [fact for fact in facts if fact[1]])
    if claim.note:
        yield from _heading("The claimant's statement", "minor")
        yield from paragraphs(claim.note)


def _ground(case: Case) -> Story:
    yield from _heading("2. Ground and conditions")
    yield paragraph(
        "Section 4.1.2(2) lets ERCOT omit a procedure or act manually to complete the DAM. Section 4.1.2(4) lets a "
        "Market Participant that is directly impacted seek relief, and Section 9.14.10 sets the amount. It is paid or "
        "charged on a miscellaneous Invoice, and the DAM is not resettled."
    )
    rows = [(each.name, each.section, each.outcome.value, each.evidence) for each in case.conditions]
    yield table((("Condition", 25), ("Section", 12), ("Finding", 15), ("Evidence", 48)), rows)


def _chronology(case: Case, numbers: dict[str, int]) -> Story:
    yield from _heading("3. Chronology")
    rows = [(_moment(each.at), each.what, str(numbers.get(each.original, ""))) for each in case.chronology]
    yield table((("Time (CPT)", 20), ("Event", 71), (">Exhibit", 9)), rows)
    for each in case.chronology:
        if each.quoted:
            yield from _heading(f"Notice of {_moment(each.at)}", "minor")
            yield from paragraphs(each.quoted, "quote")


def _submission(listed: Listed, numbers: dict[str, int]) -> Sequence[Cell]:
    held, item = listed.held, listed.held.item
    named = f"{item.product.spec.name}, HE {describe_hours(held.submission.hours, item.day)}"
    receipt = [paragraph(held.proof + (". Removed out of order" if listed.out_of_order else ""), "cell")]
    if held.submitted:
        receipt.append(paragraph(f"{'Received' if held.receipted else 'Sent'} {_moment(held.submitted)}", "cell"))
    if held.cancelled_later:
        receipt.append(paragraph("Cancelled or gone after the close", "cell"))
    receipt += [paragraph(f"ERCOT: {each.text[:_REMARK]}", "cell") for each in held.remarks[:2]]
    if held.mrid:
        receipt.append(paragraph(held.mrid, "digest"))
    exhibits = ", ".join(map(str, sorted({numbers[each] for each in held.originals if each in numbers})))
    return f"{item.label}\n{named}", receipt, exhibits, f"{listed.mwh:,.1f}", str(listed.amount)


def _submissions(case: Case, numbers: dict[str, int]) -> Story:
    yield from _heading("4. Submissions and ERCOT's receipts")
    yield paragraph(
        "Newest first, which is the order in which Section 4.1.2(3)(b) has ERCOT remove them. Lost MWh is what would "
        "have cleared less what was awarded. The workbook has each submission's terms. Each amount here is rounded "
        "by itself, so together they may differ from the total by cents."
    )
    columns = (("Submission", 29), ("Receipt", 41), ("Exhibits", 11), (">Lost MWh", 11), (">Amount", 13))
    yield table(columns, [_submission(each, numbers) for each in case.claimed])


def _calculation(case: Case) -> Story:
    relief, claim = case.relief, case.claim
    used = [each for each in Variable if any(line.variable is each for line in relief.lines)]
    yield from _heading("5. Calculation")
    if not used:
        yield paragraph("At the settled prices, nothing would have cleared beyond what was awarded.")
    else:
        yield paragraph(
            "Each formula of Section 9.14.10(1)(e) is summed over the positions and rounded to the cent for each "
            "15-minute Settlement Interval, or for the hour where it has no division by 4. The workbook shows "
            "every interval as a formula over the published prices."
        )
        formulas = [(each, each.formula(case.basis.as_against_offer)) for each in used]
        yield table((("Variable", 1), ("Formula", 3)), formulas)
        hours = hours_of(claim.day)
        if any(values := [relief.of_hour(hour).amount for hour in hours]):
            ruc = ", with the RUC change" * bool(relief.ruc)
            yield bar_chart(hours, values, f"Net amount by hour ending{ruc}. Below zero is paid to {claim.qse}.")
        rows = []
        for hour in sorted({line.hour for line in relief.lines}):
            parts = [combined(x.amount for x in relief.lines if (x.hour, x.variable) == (hour, v)) for v in used]
            rows.append([hour.value, *map(str, parts), str(combined(parts))])
        totals = [relief.amounts[each] for each in used]
        rows.append(["Day", *map(str, totals), str(combined(totals))])
        yield from _heading("By hour ending", "minor")
        yield table((("HE", 1), *((f">{each}", 3) for each in used), (">Net", 3)), rows, totalled=True)
    if relief.ruc:
        yield from _heading("RUC capacity-short charge, Sections 9.14.10(1)(f) and 5.7.4.1", "minor")
        headings = ("HE", ">Shortfall, MW", ">Revised, MW", ">Charged", ">Revised", ">Change")
        changes = [
            [x.hour.value, *("unknown" if mw is None else plain(mw) for mw in (x.shortfall, x.revised_shortfall))]
            + [_money(amount) for amount in (x.charged, x.revised, x.amount)]
            for x in relief.ruc
        ]
        yield table([(each, 1) for each in headings], changes)
    if case.bus_prices:
        yield from _heading("Price at the de-energized bus, Section 4.5.1(8)", "minor")
        yield paragraph("For comparison. The amounts use the published price.", "muted")
        prices = [(x.point, x.hour.value, x.rule, _money(x.price), _money(x.published)) for x in case.bus_prices]
        yield table((("Point", 4), ("HE", 1), ("Rule", 6), (">By the rule", 2), (">Published", 2)), prices)


def _exhibits(exhibits: Sequence[Exhibit], case: Case, head: str) -> Story:
    yield from _heading("7. Index of exhibits")
    rows: list[Sequence[Cell]] = []
    for number, each in enumerate(exhibits, 1):
        about = [paragraph(f"{each.what}: {each.path}", "cell"), paragraph(f"SHA-256 {each.sha256}", "digest")]
        if each.is_extract:
            about.append(paragraph(f"taken from {each.original}", "digest"))
        rows.append((str(number), about))
    rows.append((str(len(rows) + 1), f"The claim as data: {pack.CASE}"))
    yield table((("No.", 1), ("Exhibit", 15)), rows)
    checking = (
        paragraph("Checking this pack", "minor"),
        paragraph(
            f"Unpack it and run: sha256sum -c {pack.MANIFEST}. The command qse-desk verify, given the zip, also checks "
            f"the journal extract and works the amount out again from {pack.CASE}. An original that also concerns "
            "other days or QSEs is given by its SHA-256 and the relevant rows."
        ),
        paragraph(
            "The journal's hash chain shows that the extract agrees with the head below. It does not prove when the "
            "entries were made, unless that head was lodged with someone else at the time. ERCOT's own receipts and "
            "published prices are the independent evidence."
        ),
        paragraph(f"Journal head at entry {case.entry}: {head}", "digest"),
    )
    yield KeepTogether(list(checking))


def report(case: Case, exhibits: Sequence[Exhibit], head: str) -> bytes:
    numbers = {each.original: number for number, each in enumerate(exhibits, 1) if each.original}
    typed = (case.claim.note, case.claim.contact.name, *(each.quoted for each in case.chronology))
    legend = [SPELLED_OUT] if any(map(spells_out, (*typed, *(x.label for x in case.claim.items)))) else []
    story = [
        *_summary(case),
        *_ground(case),
        *_chronology(case, numbers),
        *_submissions(case, numbers),
        *_calculation(case),
        *_heading("6. Assumptions"),
        *(paragraph(each, "point", f"{n}.") for n, each in enumerate((*case.assumptions, *legend), 1)),
        *_exhibits(exhibits, case, head),
    ]

    def frame(canvas: Any, document: Any) -> None:
        canvas.saveState()
        canvas.setFont("Helvetica", 8)
        canvas.setFillColor(MUTED)
        canvas.drawString(_MARGIN, 34, f"Claim {case.claim.id}  ·  Operating Day {_day(case.claim.day)}")
        canvas.drawRightString(_MARGIN + WIDTH, 34, f"Page {document.page}")
        if case.practice:
            canvas.setFont("Helvetica-Bold", 10)
            canvas.setFillColor(ALARM)
            canvas.drawCentredString(LETTER[0] / 2, LETTER[1] - 36, PRACTICE)
        canvas.restoreState()

    out, side = io.BytesIO(), _MARGIN - 6  # a frame pads its contents by 6 points
    margins: dict[str, Any] = {"leftMargin": side, "rightMargin": side, "topMargin": 52, "bottomMargin": 52}
    about: dict[str, Any] = {"title": f"Claim {case.claim.id}", "author": case.claim.qse, "creator": "QSE Desk"}
    about["keywords"] = pack.index_digest(case, exhibits, head)
    SimpleDocTemplate(out, pagesize=LETTER, **margins, **about).build(story, onFirstPage=frame, onLaterPages=frame)
    return out.getvalue()
