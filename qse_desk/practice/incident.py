"""The demo's incident day."""

from qse_desk.desk.workspace import Workspace


def stage_incident(workspace: Workspace) -> None:
    """Called each time the demo is opened, after its prices are up to date."""
