"""A vibration diagnosis as a document."""

from analysis.vibration import Diagnosis
from analysis.vibration.spectrum import Spectrum
from daq.reports.document import Document, Plot, Table
from daq.reports.numbers import figure
from daq.reports.plots import axes, line


def vibration_document(title: str, diagnosis: Diagnosis) -> Document:
    faults = [
        (fault.mode, fault.part, fault.failure_mode, ", ".join(fault.candidates))
        for fault in diagnosis.faults
    ]
    levels = [
        (c.name, c.unit, *map(figure, (c.rms, c.peak, c.crest_factor, c.kurtosis, c.velocity_rms_mm_s)))
        for c in diagnosis.channels
    ]
    return Document(
        title,
        headline(diagnosis),
        [
            Table("Faults", ["Mode", "Part", "Failure", "Not ruled out"], faults),
            Table(
                "Levels", ["Channel", "Unit", "RMS", "Peak", "Crest", "Kurtosis", "Velocity, mm/s"], levels
            ),
            _plot("Spectrum", diagnosis.spectra),
            _plot("Envelope spectrum", diagnosis.envelopes),
        ],
    )


def headline(diagnosis: Diagnosis) -> str:
    if diagnosis.rpm is None:
        return "Levels only: a diagnosis needs the speed"
    return "; ".join(f"{f.part.capitalize()}: {f.failure_mode}" for f in diagnosis.faults) or "No fault found"


def _plot(title: str, spectra: dict[str, Spectrum]) -> Plot:
    return Plot(title, [line(name, s.frequency_hz, s.rms) for name, s in spectra.items()], axes("Hz", "RMS"))
