"""`fetch`, `coverage`, `sign-in` and `sign-out`."""

import os
import sys
from collections.abc import Sequence

import typer

from qse_desk.cli.options import Day, Json, open_workspace
from qse_desk.cli.output import finish, print_json, print_table, say
from qse_desk.desk import coverage, feeds
from qse_desk.desk.coverage import Gap
from qse_desk.desk.fetching import job
from qse_desk.market.feeds import PRICES, SignIn
from qse_desk.market.phrases import first_few

commands = typer.Typer()
_VARIABLES = ("QSE_DESK_API_EMAIL", "QSE_DESK_API_PASSWORD", "QSE_DESK_API_KEY")
_NAMES_SHOWN = 6


def _from_environment() -> SignIn | None:
    given = [os.environ.get(name, "") for name in _VARIABLES]
    return SignIn(*given) if any(given) else None


def _ask() -> SignIn:
    """Never as options, which a shell's history and the list of processes would show."""
    email = typer.prompt("Public API email", err=True)
    return SignIn(email, *(typer.prompt(each, hide_input=True, err=True) for each in ("Password", "Subscription key")))


def _gap_fields(gaps: Sequence[Gap]) -> list[dict[str, object]]:
    return [
        {"market": gap.market, "days": gap.days, "points": gap.names, "needed": gap.needed, "remedy": gap.remedy}
        for gap in gaps
    ]


def _print_gaps(gaps: Sequence[Gap]) -> None:
    for gap in gaps:
        days = ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in coverage.runs(gap.days))
        names = f" at {first_few(gap.names, _NAMES_SHOWN)}" if gap.names else ""
        unused = "" if gap.needed else " The book does not need them."
        say(f"{PRICES[gap.market].label} are missing or incomplete for {days}{names}.{unused} {gap.remedy}")
    if not gaps:
        say("Every price that is due for this day is on record.")


@commands.command()
def fetch(context: typer.Context, day: Day, as_json: Json = False) -> None:
    """Download the public prices, corrections and notices that the day lacks, from the feeds that are on."""
    workspace, told = open_workspace(context), [""]
    on = feeds.state(workspace)
    if on.api and (account := _from_environment() or (not on.signed_in and sys.stdin.isatty() and _ask())):
        feeds.use_for_this_run(workspace, account)

    def progress(doing: str, done: int, steps: int) -> None:
        if doing != told[0]:
            told[0] = doing
            say(doing)

    fetched = job.fetch(workspace, day, progress)
    for problem in fetched.problems:
        say(problem)
    if not feeds.feed_rules(workspace).switch("notices.feed"):
        say("Notices were not read. `qse-desk set notices.feed on` adds them.")
    if as_json:
        reports = [{"report": report, "rows": rows} for report, rows in fetched.rows.items()]
        outcome = {"gaps": _gap_fields(fetched.gaps), "problems": fetched.problems, "notices": fetched.notices}
        print_json({"day": day, "fetched": reports, **outcome})
    else:
        rows = [(report, f"{count:,}") for report, count in fetched.rows.items()]
        if fetched.notices is not None:
            rows.append(("Operations Messages", f"{fetched.notices:,}"))
        print_table(("Fetched", ">Rows"), rows or [("Nothing new", "")])
        _print_gaps(fetched.gaps)
    finish(needs_attention=fetched.needs_attention)


@commands.command("coverage")
def coverage_(context: typer.Context, day: Day, as_json: Json = False) -> None:
    """Show which of the prices that the day needs are on record. It opens no connection."""
    workspace = open_workspace(context)
    survey = coverage.survey(workspace, day)
    gaps = survey.gaps(feeds.state(workspace))
    if as_json:
        print_json({"day": day, "gaps": _gap_fields(gaps)})
    else:
        rows = ((each, *(held[market].holding for market in coverage.MARKETS)) for each, held in survey.held.items())
        print_table(("Day", *(market.label for market in coverage.MARKETS)), rows)
        _print_gaps(gaps)
    finish(needs_attention=any(gap.needed for gap in gaps))


@commands.command("sign-in")
def sign_in(context: typer.Context) -> None:
    """Sign in to ERCOT's Public API, keep the account in the system keyring, and turn that feed on."""
    workspace = open_workspace(context)
    feeds.require_real(workspace)
    if feeds.sign_in(workspace, _from_environment() or _ask()):
        say("Signed in. The Public API feed is on.")
    else:
        say(
            f"The account works, but there is no keyring to keep it. `fetch` will ask, or read {', '.join(_VARIABLES)}."
        )


@commands.command("sign-out")
def sign_out(context: typer.Context) -> None:
    """Forget the Public API account, and turn that feed off."""
    feeds.sign_out(open_workspace(context))
    say("Signed out. The Public API feed is off.")
