"""Reading and writing the journal file. Calls block, and may come from any thread."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from daq.events import Entry, Event, Json
from daq.journal.encoding import UndecodedEvent, json_bytes, parse_data
from daq.journal.failures.closed_alarms import follow_closed_alarm
from daq.journal.failures.life import follow_life_record
from daq.journal.history.writing import PackedRecord
from daq.journal.packs import PackedEvents, show_unpacked
from daq.journal.rollups import roll_up
from daq.journal.schema import FIRST_WITH_PACKS, format_version, migrate
from daq.journal.statements import insert_rows

FILE_NAME = "journal.sqlite"
DAMAGE_MARK = "check-journal"  # Left by whoever meets damage, so that the next start reads the whole file.
BUSY_S = 30
CHECKPOINT_BYTES = 4 * 10**6  # SQLite folds the log into the file at this size.
WAL_BYTES = 5 * 10**6  # A little more than the log then holds.

# In place, because REPLACE would write the table's index too.
STORE_STATE = "INSERT INTO state VALUES {} ON CONFLICT (owner, key) DO UPDATE SET value = excluded.value"

StateChanges = Mapping[tuple[str, str], Any]
"""New values by (owner, key); None deletes."""


def is_damage(error: sqlite3.Error) -> bool:
    """A file that is locked, forbidden or on a full disk is sound."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Unlike any other connection, it does not fold the log into the file as it closes."""
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", timeout=BUSY_S, uri=True)


class Journal:
    """One connection to the journal in a data directory."""

    def __init__(self, data_dir: Path, *, read_only: bool = False) -> None:
        self.path = data_dir / FILE_NAME
        if read_only and not self.path.is_file():
            raise InputError(f"{data_dir} holds no journal; give the data directory that the service used")
        self._lock = threading.Lock()
        try:
            self._connection = sqlite3.connect(self.path, timeout=BUSY_S, check_same_thread=False)
        except sqlite3.OperationalError as error:
            raise InputError(f"{self.path} cannot be opened: {error}; check its permissions") from error
        try:
            self._prepare(read_only)
            self._read_ids()
        except (sqlite3.DatabaseError, InputError) as error:
            self.close()
            raise InputError(f"{self.path} cannot be opened as a journal: {error}") from error

    def _prepare(self, read_only: bool) -> None:
        if read_only:
            if format_version(self._connection, self.path) >= FIRST_WITH_PACKS:
                show_unpacked(self._connection)
            self._connection.execute("PRAGMA query_only = ON")
            return
        migrate(self._connection, self.path)
        self._connection.execute("PRAGMA journal_mode = WAL")
        # A commit undone by a power cut would hand out a published seq a second time.
        self._connection.execute("PRAGMA synchronous = FULL")
        self._connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        self._connection.execute(
            "PRAGMA secure_delete = FAST"
        )  # Some builds would overwrite all that is pruned.
        (page_bytes,) = self._connection.execute("PRAGMA page_size").fetchone()
        self._connection.execute(f"PRAGMA wal_autocheckpoint = {CHECKPOINT_BYTES // page_bytes}")
        show_unpacked(self._connection)

    def _read_ids(self) -> None:
        self._ids: list[tuple[int, str]] = self.query("SELECT first_seq, id FROM identity ORDER BY 1 DESC")
        self.id = self._ids[0][1]

    def is_copy(self) -> bool:
        """Whether this is a backup, whose original may have handed out the next seqs already."""
        return bool(self.query("SELECT 1 FROM identity WHERE is_copy"))

    def renew_id(self) -> None:
        """Number what follows under a new id. Stored events keep theirs."""
        with self.transaction() as db:
            db.execute("UPDATE identity SET is_copy = 0")
            db.execute("REPLACE INTO identity SELECT last_seq + 1, lower(hex(randomblob(8))), 0 FROM extent")
        self._read_ids()

    def truncate_log(self) -> None:
        """Shrink the file and its log, unless that would mean waiting for a reader."""
        with self.transaction() as db:
            db.execute("PRAGMA busy_timeout = 0")
            try:
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                db.execute(f"PRAGMA busy_timeout = {BUSY_S * 1000}")

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._marking_damage(), self._connection:
            yield self._connection

    @contextmanager
    def unsynced_transaction(self) -> Iterator[sqlite3.Connection]:
        """It outlives a kill, but a power cut undoes it unless an ordinary transaction has followed."""
        with self._lock, self._marking_damage():
            self._connection.execute("PRAGMA synchronous = NORMAL")
            try:
                with self._connection:
                    yield self._connection
            finally:
                self._connection.execute("PRAGMA synchronous = FULL")

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock, self._marking_damage():
            return self._connection.execute(sql, parameters).fetchall()

    @contextmanager
    def _marking_damage(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                with suppress(OSError):
                    self.path.with_name(DAMAGE_MARK).touch()
            raise

    def commit(
        self, bench: str, events: Iterable[Event], state: StateChanges, history: Iterable[PackedRecord] = ()
    ) -> None:
        """Store events, with their state, trends, history and failure records: all, or none."""
        events = list(events)
        packed = PackedEvents(bench, events)
        kept = [(*place, json_bytes(value).decode()) for place, value in state.items() if value is not None]
        deleted = [place for place, value in state.items() if value is None]
        with self.transaction() as db:
            _note_latest(db, events, first_seq=packed.insert(db))
            insert_rows(db, STORE_STATE, kept)
            db.executemany("DELETE FROM state WHERE owner = ? AND key = ?", deleted)
            roll_up(db, events)
            for record in history:
                record.insert(db)
            for event in events:
                if event.kind == "life_record":
                    follow_life_record(db, event)
                elif event.kind == "alarm" and event.data.get("state") == "closed":
                    follow_closed_alarm(db, event)

    def state(self, owner: str) -> Json:
        rows = self.query("SELECT key, value FROM state WHERE owner = ?", owner)
        return {key: json.loads(value) for key, value in rows}

    def last_seq(self) -> int:
        return int(self.query("SELECT last_seq FROM extent")[0][0])

    def after(self, seq: int, limit: int) -> list[Entry]:
        return self.select("WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def entries(self) -> Iterator[Entry]:
        """Every event in order, in flat memory."""
        seq = 0
        while page := self.after(seq, 1000):
            yield from page
            seq = page[-1].seq

    def latest(self, asset: str, kind: str, monitor: str) -> Entry | None:
        """Dated as the `latest` table has it, which is never in the future of a corrected clock."""
        where = "(asset, kind, monitor) = (?,?,?)"
        for seq, time_ns in self.query(
            f"SELECT seq, time_ns FROM latest WHERE {where}", asset, kind, monitor
        ):
            for entry in self.select("WHERE seq = ?", seq):
                return replace(entry, event=replace(entry.event, time_ns=time_ns))
        return None

    def select(self, clauses: str, *parameters: object, undecoded: bool = False) -> list[Entry]:
        """The events picked by SQL clauses. Values go in `parameters`, never in the text."""
        rows: Sequence[Any] = self.query(
            f"SELECT seq, bench, time_ns, asset, kind, data FROM events {clauses}", *parameters
        )
        if unreadable := [seq for seq, *_, text in rows if text is None]:
            with self._marking_damage():
                raise _damage(f"the stored result of event {unreadable[0]} is damaged")
        build = UndecodedEvent if undecoded else _decoded
        return [Entry(seq, self._id_at(seq), bench, build(*event)) for seq, bench, *event in rows]

    def _id_at(self, seq: int) -> str:
        return next(one for first_seq, one in self._ids if first_seq <= seq)


def _decoded(time_ns: int, asset: str, kind: str, text: str) -> Event:
    return Event(time_ns, asset, kind, parse_data(text))


def _damage(message: str) -> sqlite3.DatabaseError:
    error = sqlite3.DatabaseError(message)
    error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
    return error


def _note_latest(db: sqlite3.Connection, stored: Sequence[Event], first_seq: int) -> None:
    insert_rows(
        db,
        """INSERT INTO latest VALUES {} ON CONFLICT (asset, kind, monitor)
           DO UPDATE SET time_ns = excluded.time_ns, seq = excluded.seq WHERE excluded.time_ns >= time_ns""",
        [
            (event.asset, event.kind, event.data["monitor"], event.time_ns, seq)
            for seq, event in enumerate(stored, start=first_seq)
            if event.data.get("monitor")
        ],
    )
