"""The pack's zip: which files it has, and the manifest over them."""

import hashlib
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

import msgspec
from msgspec import Struct

from qse_desk.market.cases import Case
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import CENTRAL

T = TypeVar("T")
REPORT, WORKBOOK, CASE, JOURNAL, MANIFEST = (
    "claim.pdf",
    "calculation.xlsx",
    "claim.json",
    "journal.json",
    "manifest.sha256",
)
FORMAT = 1
LARGEST = 2**31  # bytes, unpacked
_MANIFEST_LINE = re.compile(r"([0-9a-f]{64}) [ *](.+)")


class Exhibit(Struct, frozen=True):
    path: str
    what: str
    sha256: str
    original: str = ""  # SHA-256 of what the workspace keeps. Unlike `sha256` where only part of it is in the pack.

    @property
    def is_extract(self) -> bool:
        return self.original not in ("", self.sha256)


class Index(Struct, frozen=True):
    """What `claim.json` holds."""

    format: int
    case: Case
    exhibits: tuple[Exhibit, ...]
    head: str  # the journal's last link
    report: str  # SHA-256 of the PDF, which in turn bears this index's, so that neither can be changed alone


def index_digest(case: Case, exhibits: Sequence[Exhibit], head: str) -> str:
    """Of all that the index holds, bar the PDF's own SHA-256."""
    return sha256(msgspec.json.encode((FORMAT, case, exhibits, head)))


def is_index_of(report: bytes, index: bytes) -> bool:
    """Taken over the index as it was written, so that a field added by a later version changes nothing."""
    fields = msgspec.json.decode(index, type=dict[str, msgspec.Raw])
    written = msgspec.json.encode([value for name, value in fields.items() if name != "report"])
    return sha256(msgspec.json.format(written, indent=-1)).encode() in report


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def safe_name(name: str) -> str:
    """A name that unpacks inside its folder on any system, and needs no escape in the manifest."""
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r"[^A-Za-z0-9._-]+", "_", last)[-80:].strip("._") or "file"


def json_bytes(record: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(record), indent=1)


def read_json(files: Mapping[str, bytes], name: str, record: type[T]) -> T:
    if name not in files:
        raise RefusedError(f"{name} is not there.")
    try:
        return msgspec.json.decode(files[name], type=record)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise RefusedError(f"{name} cannot be read: {error}.") from error


def zipped(files: Mapping[str, bytes], made: datetime) -> bytes:
    manifest = "".join(f"{sha256(content)}  {path}\n" for path, content in files.items())
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for path, content in {**files, MANIFEST: manifest.encode()}.items():
            member = zipfile.ZipInfo(path, made.astimezone(CENTRAL).timetuple()[:6])
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def unzipped(name: str, content: bytes) -> tuple[dict[str, bytes], list[str]]:
    """The files, and the faults met on the way."""
    files, faults = {}, []
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        if content.startswith(b"PK"):
            return {}, [f"{name} is cut short or damaged."]
        raise RefusedError(f"{name} is not a zip, so it is not an evidence pack.") from error
    with archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        names = Counter(member.filename for member in members)
        if not names.keys() & {MANIFEST, CASE}:
            raise RefusedError(f"{name} is not an evidence pack: it has neither {MANIFEST} nor {CASE} at its top.")
        if sum(member.file_size for member in members) > LARGEST:
            raise RefusedError(f"{name} unpacks to over {LARGEST // 2**30} GB, which is more than any pack.")
        faults += [f"{path} was added a second time." for path, count in names.items() if count > 1]
        for member in members:
            try:
                files[member.filename] = archive.read(member)
            except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError, OSError, ValueError):
                files[member.filename] = b""
                faults.append(f"{member.filename} is damaged.")
    return files, faults


def differences(files: Mapping[str, bytes], expected: Mapping[str, str | None]) -> Iterator[str]:
    """`expected` gives each file's SHA-256, or None where any content will do."""
    for path, digest in expected.items():
        if path not in files:
            yield f"{path} is missing."
        elif digest is not None and sha256(files[path]) != digest:
            yield f"{path} was altered."
    yield from (f"{path} was added." for path in files if path not in expected)


def manifest_faults(files: Mapping[str, bytes]) -> Iterator[str]:
    if MANIFEST not in files:
        yield f"{MANIFEST} is missing."
        return
    lines = [_MANIFEST_LINE.fullmatch(line) for line in files[MANIFEST].decode(errors="replace").splitlines()]
    listed: dict[str, str | None] = {line[2]: line[1] for line in lines if line}
    if len(listed) < len(lines):
        yield f"{MANIFEST} was altered."
    yield from differences(files, listed | {MANIFEST: None})
