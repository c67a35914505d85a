"""Events whose data stays JSON text until it is looked at. Decoding is a third of the cost of a backlog."""

import json
from functools import cached_property

from pydantic import TypeAdapter

from daq.events import Entry, Event, Json
from daq.journal.store import Journal

_DATA: TypeAdapter[Json] = TypeAdapter(Json)
JOURNAL_ID = "SELECT id FROM identity WHERE first_seq <= seq ORDER BY first_seq DESC LIMIT 1"


class UndecodedEvent(Event):
    text: str

    def __init__(self, time_ns: int, asset: str, kind: str, text: str) -> None:
        vars(self).update(time_ns=time_ns, asset=asset, kind=kind, text=text)

    @cached_property
    def data(self) -> Json:
        try:
            return _DATA.validate_json(self.text)
        except ValueError:  # Only the slower parser takes half a surrogate pair.
            return dict(json.loads(self.text))


def select_undecoded(journal: Journal, clauses: str, *parameters: object) -> list[Entry]:
    rows = journal.query(
        f"SELECT seq, ({JOURNAL_ID}), bench, time_ns, asset, kind, data FROM events {clauses}", *parameters
    )
    return [Entry(seq, journal_id, bench, UndecodedEvent(*event)) for seq, journal_id, bench, *event in rows]
