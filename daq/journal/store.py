"""Reading and writing the journal file. Calls block, and may come from any thread."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from daq.events import Entry, Event, Json, dumps
from daq.journal.failures_life import follow_life_record
from daq.journal.rollups import roll_up
from daq.journal.schema import format_version, migrate

FILE_NAME = "journal.sqlite"

StateChanges = Mapping[tuple[str, str], Any]
"""New values by (owner, key); None deletes."""


class Journal:
    """One connection to the journal in a data directory."""

    def __init__(self, data_dir: Path, *, read_only: bool = False) -> None:
        self.path = data_dir / FILE_NAME
        if read_only and not self.path.is_file():
            raise InputError(f"{data_dir} holds no journal; give the data directory that the service used")
        self._lock = threading.Lock()
        self._connection = sqlite3.connect(self.path, timeout=30, check_same_thread=False)
        try:
            self._prepare(read_only)
            self.id: str = self.query("SELECT id FROM identity")[0][0]
        except (sqlite3.DatabaseError, InputError) as error:
            self.close()
            raise InputError(f"{self.path} cannot be opened as a journal: {error}") from error

    def _prepare(self, read_only: bool) -> None:
        if read_only:
            format_version(self._connection, self.path)
            self._connection.execute("PRAGMA query_only = ON")
            return
        migrate(self._connection, self.path)
        self._connection.execute("PRAGMA journal_mode = WAL")
        # A commit undone by a power cut would hand out a published seq a second time.
        self._connection.execute("PRAGMA synchronous = FULL")

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._connection:
            yield self._connection

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock:
            return self._connection.execute(sql, parameters).fetchall()

    def commit(self, bench: str, events: Iterable[Event], state: StateChanges) -> None:
        """Store events, and the state, trends and failure records that follow from them: all, or none."""
        events = list(events)
        rows = [(event.time_ns, bench, event.asset, event.kind, dumps(event.data)) for event in events]
        kept = [(*place, dumps(value)) for place, value in state.items() if value is not None]
        deleted = [place for place, value in state.items() if value is None]
        with self.transaction() as db:
            db.executemany("INSERT INTO events (time_ns, bench, asset, kind, data) VALUES (?,?,?,?,?)", rows)
            db.executemany("INSERT OR REPLACE INTO state VALUES (?,?,?)", kept)
            db.executemany("DELETE FROM state WHERE owner = ? AND key = ?", deleted)
            roll_up(db, events)
            for event in events:
                if event.kind == "life_record":
                    follow_life_record(db, event)

    def state(self, owner: str) -> Json:
        rows = self.query("SELECT key, value FROM state WHERE owner = ?", owner)
        return {key: json.loads(value) for key, value in rows}

    def last_seq(self) -> int:
        return int(self.query("SELECT coalesce(max(seq), 0) FROM events")[0][0])

    def after(self, seq: int, limit: int) -> list[Entry]:
        return self.select("WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def entries(self) -> Iterator[Entry]:
        """Every event in order, in flat memory."""
        seq = 0
        while page := self.after(seq, 1000):
            yield from page
            seq = page[-1].seq

    def latest(self, asset: str, kind: str, monitor: str) -> Entry | None:
        where = "asset = ? AND kind = ? AND json_extract(data, '$.monitor') = ?"
        found = self.select(f"WHERE {where} ORDER BY time_ns DESC, seq DESC LIMIT 1", asset, kind, monitor)
        return found[0] if found else None

    def select(self, clauses: str, *parameters: object) -> list[Entry]:
        """The events picked by SQL clauses. Values go in `parameters`, never in the text."""
        rows: Sequence[Any] = self.query(
            f"SELECT seq, bench, time_ns, asset, kind, data FROM events {clauses}", *parameters
        )
        return [
            Entry(seq, self.id, bench, Event(time_ns, asset, kind, json.loads(data)))
            for seq, bench, time_ns, asset, kind, data in rows
        ]
