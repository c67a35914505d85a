"""One publisher's place in the journal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from daq.events import Entry
from daq.journal.store import Journal


@dataclass(frozen=True)
class Progress:
    """Every event is in exactly one of these counts."""

    delivered: int
    backlog: int
    parked: int


class Cursor:
    """Everything up to the cursor has been accepted by the server, or is parked."""

    def __init__(self, journal: Journal, publisher: str) -> None:
        self._journal = journal
        self._publisher = publisher
        with journal.transaction() as db:
            db.execute("INSERT OR IGNORE INTO cursors VALUES (?, 0, 0)", (publisher,))

    def unsent(self, limit: int) -> list[Entry]:
        return self._journal.select(
            "WHERE seq > (SELECT seq FROM cursors WHERE publisher = ?) ORDER BY seq LIMIT ?",
            self._publisher,
            limit,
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
        (counts,) = self._journal.query(
            """SELECT delivered,
                      (SELECT coalesce(max(seq), 0) FROM events) - cursors.seq,
                      (SELECT count(*) FROM parked WHERE parked.publisher = cursors.publisher)
               FROM cursors WHERE publisher = ?""",
            self._publisher,
        )
        return Progress(*counts)
