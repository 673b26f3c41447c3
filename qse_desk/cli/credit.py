"""`credit`."""

import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace
from qse_desk.cli.output import cents, finish, item_fields, money, print_json, print_table
from qse_desk.desk.credit import CreditReport, credit

commands = typer.Typer()
_VERDICTS = {True: "yes", False: "NO", None: "unknown"}


def print_report(report: CreditReport) -> None:
    rows = (
        (item.qse, item.product, item.label, money(each.exposure), _VERDICTS[each.accepted])
        for item, each in report.items.items()
    )
    print_table(("QSE", "Product", "Item", ">Exposure", "Fits"), rows)
    print(f"\nEstimated exposure: {report.exposure}")
    if report.limit is not None:
        print(f"Limit: {money(report.limit)}. Remaining: {money(report.remaining, 'unknown')}")


@commands.command("credit")
def show_credit(context: typer.Context, day: Day, qse: Qse = None, as_json: Json = False) -> None:
    """Estimate credit exposure (4.4.10), accepting items in submission order."""
    report = credit(open_workspace(context), day, qse)
    if as_json:
        items = [
            {**item_fields(item), "exposure": cents(c.exposure), "accepted": c.accepted, "history_days": c.history_days}
            for item, c in report.items.items()
        ]
        print_json(
            {
                "day": day,
                "limit": cents(report.limit),
                "exposure": cents(report.exposure.amount),
                "partial": report.used.partial,
                "remaining": cents(report.remaining),
                "items": items,
            }
        )
    else:
        print_report(report)
    finish(needs_attention=report.rejected > 0 or report.exposure.partial)
