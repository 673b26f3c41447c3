"""Importing files: all of them in one operation, or none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from qse_desk.desk import credit_inputs, notices, statements
from qse_desk.desk.awards import put_awards
from qse_desk.desk.drafting import apply_edits, book_for
from qse_desk.desk.portfolio import enrol, put_resources
from qse_desk.desk.workspace import Progress, Workspace, unwatched
from qse_desk.formats.contents import SKIPPED, Contents, ReadFile
from qse_desk.formats.reading import read_file
from qse_desk.market.book import Edit
from qse_desk.market.errors import RefusedError
from qse_desk.market.journal import Change
from qse_desk.market.portfolio import Resource
from qse_desk.market.products import Item
from qse_desk.market.submissions import Submission
from qse_desk.store import kinds
from qse_desk.store.operation import Operation
from qse_desk.store.price_writing import put_prices
from qse_desk.store.reader import Reader


@dataclass(frozen=True)
class Arrival:
    """One file from disk, and what it holds: for a zip, several files."""

    name: str
    content: bytes
    files: list[ReadFile]


class ImportedFile(Struct, frozen=True):
    name: str
    kind: str
    label: str
    rows: int
    note: str = ""


class Imported(Struct, frozen=True):
    files: tuple[ImportedFile, ...]
    change: Change
    book_days: tuple[date, ...]  # the Operating Days that its bids, offers and awards are for


def _files_under(path: Path) -> Iterator[Path]:
    for child in sorted(path.iterdir()):
        if not child.name.startswith((".", "~$")):  # hidden files, and Excel's lock files
            yield from _files_under(child) if child.is_dir() else [child]


def read(paths: Sequence[Path], qse: str | None = None, progress: Progress = unwatched) -> list[Arrival]:
    """Read without storing. In a folder or zip an unknown file is skipped by name; asked for, it is refused."""
    arrivals: list[Arrival] = []
    try:
        groups = [(path, list(_files_under(path)) if path.is_dir() else [path]) for path in paths]
        steps = sum(len(files) for _, files in groups)
        for asked_for, files in groups:
            for path in files:
                progress(f"Reading {path.name}", len(arrivals), steps)
                content = path.read_bytes()
                arrivals.append(Arrival(path.name, content, read_file(path.name, content, qse)))
            found = [file for arrival in arrivals[len(arrivals) - len(files) :] for file in arrival.files]
            if all(file.unknown for file in found):
                raise RefusedError(f"{found[0].name}: {found[0].label}." if found else f"{asked_for} is empty.")
    except OSError as error:
        raise RefusedError(f"{error.filename} cannot be read: {error.strerror}.") from error
    listed = {name for arrival in arrivals for file in arrival.files for name in file.qses}
    if listed and qse not in listed:
        raise RefusedError(f"These files have no rows for {qse}. Their QSEs include {', '.join(sorted(listed)[:8])}.")
    return arrivals


def _merged(submissions: Sequence[Submission]) -> list[Submission]:
    """One item's hours may be spread over the files of an import, provided that they agree."""
    merged: dict[Item, Submission] = {}
    for submission in submissions:
        if earlier := merged.get(submission.item):
            for hour, terms in submission.hours.items():
                if earlier.hours.get(hour, terms) != terms:
                    raise RefusedError(f"Two files disagree on {submission.item.label}, hour {hour}. Import only one.")
            submission = earlier.with_hours(submission.hours)
        merged[submission.item] = submission
    return list(merged.values())


def _edits(reader: Reader, submissions: Sequence[Submission]) -> list[Edit]:
    books = {day: book_for(reader, day) for day in {submission.item.day for submission in submissions}}
    return [Edit(books[new.item.day].submission(new.item), new) for new in _merged(submissions)]


def _contents(arrivals: Sequence[Arrival]) -> Contents:
    everything = Contents()
    for arrival in arrivals:
        for file in arrival.files:
            everything.extend(file.contents)
    return everything


def qses_in(arrivals: Sequence[Arrival]) -> list[str]:
    contents = _contents(arrivals)
    named = {each.item.qse for each in contents.submissions} | {each.item.qse for each in contents.awards}
    return sorted(filter(None, named | {resource.qse for resource in contents.resources}))


def drafts_replaced(workspace: Workspace, arrivals: Sequence[Arrival]) -> int:
    with workspace.reading() as reader:
        return sum(edit.before not in (None, edit.after) for edit in _edits(reader, _contents(arrivals).submissions))


def _store_resources(operation: Operation, resources: Sequence[Resource]) -> None:
    """What the user entered and the file lacks, such as a cost basis, is kept."""
    stored = {resource.name: resource for resource in operation.all(kinds.RESOURCES)}
    given = ({name: value for name in each.__struct_fields__ if (value := getattr(each, name))} for each in resources)
    put_resources(operation, (replace(stored.get(new.name, new), **f) for new, f in zip(resources, given, strict=True)))


def _store_awards(operation: Operation, file: ReadFile, original: str, qse: str | None) -> str:
    owners = {resource.name: resource.qse for resource in operation.all(kinds.RESOURCES)}

    def owner(given: str, resource: str) -> str:
        found = given or owners.get(resource, "")
        return found if qse in (None, found) else ""

    awards = [
        replace(award, item=replace(award.item, qse=name), original=original)
        for award in file.contents.awards
        if (name := owner(award.item.qse, award.item.resource))
    ]
    scopes = [scope._replace(qse=owner(scope.qse, scope.resource)) for scope in file.contents.award_scopes]
    put_awards(operation, awards, scopes)
    left_out = len(file.contents.awards) - len(awards)
    return (
        f"{left_out} Resources left out: import their AS offers to say whose they are" if left_out and not qse else ""
    )


def _store_prices(operation: Operation, file: ReadFile, original: str) -> str:
    revised = sum(put_prices(operation, batch, file.name, original).revised for batch in file.contents.prices)
    return f"{revised:,} prices differ from others on record; both are kept" if revised else ""


def store(
    workspace: Workspace, arrivals: Sequence[Arrival], qse: str | None = None, progress: Progress = unwatched
) -> Imported:
    everything = _contents(arrivals)
    if workspace.practice and (everything.prices or everything.awards):
        raise RefusedError("Published prices and awards stay out of a practice workspace. Import them into your own.")
    summary = f"Imported {arrivals[0].name}" if len(arrivals) == 1 else f"Imported {len(arrivals)} files"
    report = []
    with workspace.operation("import", summary) as operation:
        _store_resources(operation, everything.resources)
        apply_edits(operation, _edits(operation, everything.submissions))
        operation.put(kinds.PLANS, *everything.plans)
        operation.put(kinds.CRRS, *everything.crrs)
        operation.put(kinds.OBLIGATIONS, *everything.obligations)
        enrol(operation, (obligation.qse for obligation in everything.obligations))
        for done, arrival in enumerate(arrivals):
            progress(f"Storing {arrival.name}", done, len(arrivals))
            used = any(file.kind != SKIPPED for file in arrival.files)
            original = operation.keep(arrival.name, arrival.content) if used else ""
            for file in arrival.files:
                notes = [_store_prices(operation, file, original)]
                if records := file.contents.records:
                    jobs = (credit_inputs, notices, statements)
                    notes += [job.store_imported(operation, records, original) for job in jobs]
                if file.contents.awards:
                    notes.append(_store_awards(operation, file, original, qse))
                report.append(ImportedFile(file.name, file.kind, file.label, file.rows, "; ".join(filter(None, notes))))
    days = {each.item.day for each in everything.submissions} | {each.item.day for each in everything.awards}
    return Imported(tuple(report), operation.changed, tuple(sorted(days)))


def import_files(
    workspace: Workspace, paths: Sequence[Path], qse: str | None = None, progress: Progress = unwatched
) -> Imported:
    return store(workspace, read(paths, qse, progress), qse, progress)


def import_bytes(
    workspace: Workspace, named: Sequence[tuple[str, bytes]], qse: str | None = None, progress: Progress = unwatched
) -> Imported:
    """Import files that are in memory, each a name and its content. One in no known layout is refused."""
    arrivals = [Arrival(name, content, read_file(name, content, qse)) for name, content in named]
    for arrival in arrivals:
        if all(file.unknown for file in arrival.files):
            raise RefusedError(f"{arrival.files[0].name}: {arrival.files[0].label}.")
    return store(workspace, arrivals, qse, progress)
