"""What an analysis is given, and what it answers. A child process imports this, so it needs no server."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.errors import InputError
from daq.analyses.exchange import Findings, Upload
from daq.events import Json
from daq.files.spill import spilling
from daq.reports.document import Document
from daq.web.viewer.packing import Packed, pack
from daq.web.viewer.signal import Signal


@dataclass(frozen=True)
class Given:
    values: Json
    files: Mapping[str, Upload]

    @property
    def file(self) -> Upload:
        if "file" not in self.files:
            raise InputError("choose a file; send it as the multipart field 'file'")
        return self.files["file"]


@dataclass(frozen=True)
class Answer:
    document: Document
    result: object
    signal: Callable[[], Signal] | None = None
    """Gives the analysed signal, for the viewer. Only a page has a use for that."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """What it was made from, besides the form."""

    @classmethod
    def of(cls, found: Findings) -> "Answer":
        return cls(found.document, found.data)


Analysis = Callable[[Given], Answer]


@dataclass(frozen=True)
class Job:
    analysis: Analysis
    given: Given
    signal_path: Path | None
    """Where to pack the signal, if it is wanted."""
    signal_limit_bytes: float

    def __call__(self) -> tuple[Answer, Packed | None]:
        """What it returns is small, and can be pickled."""
        with spilling():
            found, packed = self.analysis(self.given), None
            if found.signal and self.signal_path:
                packed = pack(found.signal(), self.signal_path, self.signal_limit_bytes)
        return replace(found, signal=None), packed
