"""`rigwatch inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.output import JsonFlag, ReportOption, show
from daq.reports.document import Document, Notes, Section, Table
from daq.reports.numbers import figure

if TYPE_CHECKING:
    from daq.files.recordings.recording import Channel


def inspect(
    file: Path,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Overrides the file's rate.")
    ] = None,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """List a recording's channels, with their units, rates and levels."""
    from daq.files.recordings import open_recording

    recording = open_recording(file, sample_rate)
    channels = [_summary(channel) for channel in recording.channels]
    notes = list(recording.notes)
    if any(channel["sample_rate_hz"] is None for channel in channels):
        notes.append("The file does not say its sample rate; give --sample-rate.")
    notes += [
        f"Channel {channel['name']} has {channel['non_finite']} empty or non-finite sample(s), so no RMS."
        for channel in channels
        if channel["non_finite"]
    ]
    result = {"channels": channels, "notes": notes}
    show(_document(file, channels, notes), result, as_json=as_json, report=report)


def _summary(channel: "Channel") -> dict[str, Any]:
    import numpy as np
    from scipy.linalg import norm  # Unlike a sum of squares, it cannot overflow.

    count, rate = len(channel.samples), channel.sample_rate_hz
    non_finite = count - int(np.isfinite(channel.samples).sum())
    return {
        "name": channel.name,
        "unit": channel.unit,
        "samples": count,
        "sample_rate_hz": rate,
        "duration_s": count / rate if rate else None,
        "rms": None if non_finite else float(norm(channel.samples / count**0.5)),
        "non_finite": non_finite,
    }


def _document(file: Path, channels: list[dict[str, Any]], notes: list[str]) -> Document:
    figures = {"samples": "Samples", "sample_rate_hz": "Rate, Hz", "duration_s": "Length, s", "rms": "RMS"}
    rows = [[one["name"], one["unit"], *(figure(one[key]) for key in figures)] for one in channels]
    sections: list[Section] = [Table("Channels", ["Name", "Unit", *figures.values()], rows)]
    if notes:
        sections.append(Notes("Notes", notes))
    return Document(f"Recording {file}", f"{len(channels)} channel{'s' * (len(channels) > 1)}", sections)
