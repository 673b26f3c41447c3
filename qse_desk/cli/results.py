"""`reconcile`."""

import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace
from qse_desk.cli.output import finish, item_fields, print_json, print_table, say
from qse_desk.desk.reconciling import reconcile

commands = typer.Typer()


@commands.command("reconcile")
def show_reconciliation(context: typer.Context, day: Day, qse: Qse = None, as_json: Json = False) -> None:
    """Work out the DAM Statement from awards and published prices. Negative is paid to the QSE."""
    result = reconcile(open_workspace(context), day, qse)
    if not result.has_awards:
        say(f"No awards are on record for {day}. That does not mean that nothing cleared.")
    if as_json:
        print_json(
            {
                "day": day,
                "has_awards": result.has_awards,
                "charges": {charge.code: total.amount for charge, total in result.charges.items()},
                "partial": [charge.code for charge, total in result.charges.items() if total.partial],
                "mismatches": [
                    {**item_fields(m.item), "hour": m.hour, "kind": m.kind, "message": m.message}
                    for m in result.mismatches
                ],
            }
        )
    elif result.has_awards:
        rows = [(charge.code, charge.name, total) for charge, total in result.charges.items()]
        print_table(("Charge", "For", ">Amount"), [*rows, ("", "Net", result.net)])
        for mismatch in result.mismatches:
            say(f"{mismatch.item.label} HE{mismatch.hour}: {mismatch.message}")
    finish(needs_attention=bool(result.mismatches) or result.net.partial)
