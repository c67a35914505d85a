"""What a person asks of a running monitor."""

import json
from dataclasses import dataclass, field
from typing import Any

from analysis.errors import InputError

# An action is journalled and published whole, so it must stay far below any server's size limit.
MAX_CHARACTERS = {"name": 64, "who": 100, "why": 1000}
MAX_DETAILS_CHARACTERS = 4000


@dataclass(frozen=True)
class Action:
    """A change made by hand. The journal keeps who made it, and why."""

    name: str
    who: str
    why: str
    details: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, limit in MAX_CHARACTERS.items():
            text = getattr(self, key)
            if not isinstance(text, str) or not text.strip():
                raise InputError(f"an action's {key!r} must be text, and not empty")
            if len(text) > limit:
                raise InputError(f"an action's {key!r} has {len(text)} characters; use up to {limit}")
        if not isinstance(self.details, dict):
            raise InputError("an action's 'details' must be a JSON object")
        try:
            details = json.dumps(self.details, allow_nan=False, ensure_ascii=False)
            f"{self.name}{self.who}{self.why}{details}".encode()
        except (TypeError, ValueError, RecursionError):
            raise InputError("an action may hold only plain JSON: finite numbers and UTF-8 text") from None
        if len(details) > MAX_DETAILS_CHARACTERS:
            raise InputError(f"an action's 'details' must fit in {MAX_DETAILS_CHARACTERS} characters")
