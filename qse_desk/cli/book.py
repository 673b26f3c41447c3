"""`book`."""

import msgspec
import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace
from qse_desk.cli.output import item_fields, print_json, print_table
from qse_desk.desk.drafting import open_day
from qse_desk.desk.portfolio import require_qse
from qse_desk.market.hours import describe_hours
from qse_desk.market.notation import write_terms
from qse_desk.market.submissions import Submission

commands = typer.Typer()


def _hours(submission: Submission) -> list[dict[str, object]]:
    return [
        {"hour": hour, "text": write_terms(terms), **msgspec.structs.asdict(terms)}
        for hour, terms in submission.hours.items()
    ]


@commands.command("book")
def show_book(context: typer.Context, day: Day, qse: Qse = None, as_json: Json = False) -> None:
    """List the day's drafts in submission order."""
    trading_day = open_day(open_workspace(context), day)
    require_qse(trading_day.portfolio, qse)
    book = trading_day.book
    drafts = book.submissions(qse)
    if as_json:
        items = [{**item_fields(s.item), "status": book.status(s.item), "hours": _hours(s)} for s in drafts]
        print_json({"day": day, "items": items})
    else:
        rows = (
            (s.item.qse, s.item.product, s.item.label, book.status(s.item).label, describe_hours(s.hours, day))
            for s in drafts
        )
        print_table(("QSE", "Product", "Item", "Status", "Hours"), rows)
