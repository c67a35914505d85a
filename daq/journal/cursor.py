"""One publisher's place in the journal."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

from daq.events import Entry, dumps
from daq.journal.store import Journal

SKIP_EVERY_S = 60.0  # Moving past unwanted events costs a disk sync, and nothing waits on it.
# `kind` is spelt out so that SQLite uses the index of alarms, and never reads the events between them.
WANTED_ALARMS = """kind = 'alarm' AND json_extract(data, '$.shelved') IS NOT 1
    AND json_extract(data, '$.state') IN (SELECT value FROM json_each(?))
    AND json_extract(data, '$.severity') IN (SELECT value FROM json_each(?))
    AND json_extract(data, '$.category') IN (SELECT value FROM json_each(?))"""


@dataclass(frozen=True)
class AlarmFilter:
    """The alarm events that a publisher wants. Those of shelved alarms never pass."""

    states: Sequence[str]
    severities: Sequence[str]
    categories: Sequence[str]


@dataclass(frozen=True)
class Progress:
    """Every event that the publisher wants is in exactly one of these counts."""

    delivered: int
    backlog: int
    parked: int


class Cursor:
    """Everything up to the cursor has been accepted by the server, is parked, or was not wanted."""

    def __init__(self, journal: Journal, publisher: str) -> None:
        self._journal = journal
        self._publisher = publisher
        self._alarms: list[str] = []
        self._skip_due_s = 0.0
        with journal.transaction() as db:
            added = db.execute("INSERT OR IGNORE INTO cursors VALUES (?, 0, 0)", (publisher,))
            self._is_new = added.rowcount > 0

    def narrow(self, alarms: AlarmFilter) -> None:
        """Give only these events. A new cursor then starts from now: old alarms are news to nobody."""
        self._alarms = [dumps(values) for values in astuple(alarms)]
        if self._is_new:
            self._skip_to(self._journal.last_seq())

    def unsent(self, limit: int) -> list[Entry]:
        last_seq = self._journal.last_seq()
        wanted = WANTED_ALARMS if self._alarms else "TRUE"
        entries = self._journal.select(
            f"WHERE seq > (SELECT seq FROM cursors WHERE publisher = ?) AND {wanted} ORDER BY seq LIMIT ?",
            *(self._publisher, *self._alarms, limit),
        )
        if self._alarms and not entries and time.monotonic() >= self._skip_due_s:
            self._skip_to(last_seq)
            self._skip_due_s = time.monotonic() + SKIP_EVERY_S
        return entries

    def _skip_to(self, seq: int) -> None:
        with self._journal.transaction() as db:
            db.execute(
                "UPDATE cursors SET seq = ? WHERE publisher = ? AND seq < ?", (seq, self._publisher, seq)
            )

    def parked(self, after_seq: int, limit: int) -> list[Entry]:
        return self._journal.select(
            "WHERE seq IN (SELECT seq FROM parked WHERE publisher = ? AND seq > ? ORDER BY seq LIMIT ?)",
            self._publisher,
            after_seq,
            limit,
        )

    def settle(self, sent: Sequence[Entry], refused: Mapping[int, str]) -> None:
        """Record the server's answer to a batch: the reason, by seq, for each event that it refused."""
        accepted = [(self._publisher, entry.seq) for entry in sent if entry.seq not in refused]
        with self._journal.transaction() as db:
            db.executemany("DELETE FROM parked WHERE publisher = ? AND seq = ?", accepted)
            db.executemany(
                "INSERT OR REPLACE INTO parked VALUES (?,?,?)",
                [(self._publisher, seq, reason) for seq, reason in refused.items()],
            )
            db.execute(
                "UPDATE cursors SET seq = max(seq, ?), delivered = delivered + ? WHERE publisher = ?",
                (max(entry.seq for entry in sent), len(accepted), self._publisher),
            )

    def progress(self) -> Progress:
        backlog = (
            f"SELECT count(*) FROM events WHERE events.seq > cursors.seq AND {WANTED_ALARMS}"
            if self._alarms
            else "SELECT coalesce(max(seq), 0) - cursors.seq FROM events"
        )
        (counts,) = self._journal.query(
            f"""SELECT delivered,
                      ({backlog}),
                      (SELECT count(*) FROM parked WHERE parked.publisher = cursors.publisher)
               FROM cursors WHERE publisher = ?""",
            *self._alarms,
            self._publisher,
        )
        return Progress(*counts)
