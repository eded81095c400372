"""audit.jsonl: a line for each run, rerun or signature, each holding the hash of the one before."""

import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import orjson
from pydantic import TypeAdapter

from bioeq_report.audit.inputs import sha256

LOG = "audit.jsonl"
LINE_ENDS = (
    "Its line ends were converted, as git's autocrlf does. Restore the original, with "
    '"* -text" in a .gitattributes file in the study\'s folder.'
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """`outcome` is completed, refused, failed or interrupted; for a rerun, what it found; signed;
    or restarted, in a log that was begun beside runs that it does not have."""

    log_version: int = 1
    entry: int = 0
    time: str
    user: str
    command: str
    reason: str | None
    outcome: str
    detail: str | None = None
    run: int | None = None
    manifest_sha256: str | None = None
    inputs: dict[str, str] = field(default_factory=dict)
    signed_copy: str | None = None
    signed_sha256: str | None = None
    previous: str | None = None
    hash: str = ""


@dataclass(frozen=True)
class Log:
    """The entries that can be read, and a sentence for each break in the chain."""

    entries: tuple[Entry, ...] = ()
    problems: tuple[str, ...] = ()
    lines: int = 0
    head: str | None = None

    def completed(self) -> dict[int, Entry]:
        return {e.run: e for e in self.entries if e.outcome == "completed" and e.run}

    def signed(self, run: int) -> list[Entry]:
        return [e for e in self.entries if e.outcome == "signed" and e.run == run]


def _hash(fields: dict[str, object]) -> str:
    return sha256(orjson.dumps({key: value for key, value in fields.items() if key != "hash"}))


def parse_entry(line: bytes) -> Entry:
    """Raises ValueError."""
    return _ENTRY.validate_json(line)


_ENTRY = TypeAdapter(Entry)


def read_log(folder: Path) -> Log:
    if not (folder / LOG).exists():
        return Log()
    lines = (folder / LOG).read_bytes().splitlines(keepends=True)
    entries, problems, head = [], [], None
    if any(line.endswith(b"\r\n") for line in lines):
        problems.append(f"{LOG} was altered. {LINE_ENDS}")
        lines = [line.replace(b"\r\n", b"\n") for line in lines]
    for number, line in enumerate(lines, 1):
        try:
            entry, fields = parse_entry(line), orjson.loads(line)
        except ValueError:
            problems.append(f"{LOG}, line {number}: the line is damaged, and is not an entry.")
            head = sha256(line.rstrip())
            continue
        if entry.hash != _hash(fields) or line != orjson.dumps(fields) + b"\n":
            problems.append(
                f"{LOG}, line {number}: the entry was altered; it does not match its hash."
            )
        if entry.previous != head:
            problems.append(
                f"{LOG}, line {number}: the link to the entry before is broken. An entry was "
                "removed, inserted, moved or rewritten."
            )
        entries.append(entry)
        head = entry.hash
    return Log(tuple(entries), tuple(problems), len(lines), head)


def append(folder: Path, entry: Entry) -> None:
    """Add the whole line or, if the disk is full, nothing. The caller holds the lock."""
    log = read_log(folder)
    fields = asdict(replace(entry, entry=log.lines + 1, previous=log.head))
    if entry.signed_copy is None:
        del fields["signed_copy"], fields["signed_sha256"]
    line = orjson.dumps(fields | {"hash": _hash(fields)}) + b"\n"
    with (folder / LOG).open("a+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        if size and file.seek(-1, os.SEEK_END) >= 0 and file.read(1) != b"\n":
            line = b"\n" + line
        try:
            while line:
                line = line[file.write(line) :]
            os.fsync(file.fileno())
        except BaseException:
            file.truncate(size)
            raise
