"""Reading and checking the journal."""

from qse_desk.desk.workspace import Workspace
from qse_desk.market.journal import Change, Verdict
from qse_desk.store import audit


def verify(workspace: Workspace) -> Verdict:
    with workspace.reading() as reader:
        return audit.verify(reader)


def head(workspace: Workspace) -> int:
    with workspace.reading() as reader:
        return reader.head()


def changes_after(workspace: Workspace, entry: int) -> list[Change]:
    """What has been written since, by this program or by another."""
    with workspace.reading() as reader:
        return [reader.change(each.number) for each in reader.entries(entry)]
