"""Events whose data stays JSON text until it is looked at. Decoding is a third of the cost of a backlog."""

import json
from functools import cached_property

from pydantic import TypeAdapter

from daq.events import Event, Json

_DATA: TypeAdapter[Json] = TypeAdapter(Json)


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
