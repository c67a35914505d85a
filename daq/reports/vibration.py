"""Vibration diagnoses as documents."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.vibration import Diagnosis, Fault
from analysis.vibration.envelope import envelope_spectrum
from daq.events import plain
from daq.reports.document import Document, Facts, Notes, Plot, Section, Table
from daq.reports.numbers import figure, percent
from daq.reports.plots import axes, line

STATES = {
    "running": "No fault found",
    "stopped": "Stopped",
    "speed_changing": "Not diagnosed: the speed is changing",
    "speed_not_found": "Not diagnosed: nothing turns near the given speed",
    "no_speed": "Levels only: a diagnosis needs the speed",
    "no_signal": "Not diagnosed: no sensor gives a usable signal",
}
SPEED_SOURCES = {"nominal": "as given", "signal": "found in the signal", "tachometer": "by tachometer"}
LOW_ORDERS, ENVELOPE_ORDERS = 12, 30


def headline(result: Mapping[str, Any]) -> str:
    """A diagnosis, in its JSON form, as one line."""
    faults = [f"{fault['part'].capitalize()}: {fault['failure_mode']}" for fault in result["faults"]]
    return "; ".join(faults) or STATES[result["state"]]


def vibration_document(title: str, diagnosis: Diagnosis) -> Document:
    facts = (
        {"Speed": f"{figure(diagnosis.rpm)} rpm, {SPEED_SOURCES[diagnosis.rpm_source]}"}
        if diagnosis.rpm
        else {}
    )
    if diagnosis.health_index:
        facts["Health index"] = f"{figure(diagnosis.health_index, 3)} times the baseline"
    levels = [
        [
            one.name,
            one.unit,
            *map(figure, (one.rms, one.peak, one.crest_factor, one.kurtosis)),
            figure(one.velocity_rms_mm_s, 3),
            one.zone or "–",
        ]
        for one in diagnosis.channels
    ]
    components = [
        (
            one.name,
            one.channel,
            f"{one.order:.2f}",
            f"{figure(one.rms, 3)} {one.unit}",
            percent(one.share, 2),
            figure(one.over_floor, 2),
        )
        for one in diagnosis.components
    ]
    sections = [
        Notes("Sensor faults", [f"Channel {one.channel}: {one.message}" for one in diagnosis.sensor_faults]),
        *(_evidence(fault) for fault in diagnosis.faults),
        Facts("Running", facts),
        Table("Levels", ["Channel", "Unit", "RMS", "Peak", "Crest", "Kurtosis", "mm/s RMS", "Zone"], levels),
        Table("Components", ["Name", "Channel", "Order", "Velocity RMS", "Share", "× floor"], components),
        Notes("Not covered", diagnosis.notes),
        *spectrum_plots(diagnosis),
    ]
    return Document(title, headline(plain(diagnosis)), sections)


def list_document(title: str, results: Sequence[Mapping[str, Any]]) -> Document:
    rows = [(one["file"], figure(one["rpm"]), headline(one)) for one in results]
    faulty = sum(bool(one["faults"]) for one in results)
    summary = f"Faults in {faulty} of {len(results)} recordings"
    return Document(title, summary, [Table("Recordings", ["File", "rpm", "Finding"], rows)])


def spectrum_plots(diagnosis: Diagnosis) -> Iterator[Section]:
    measured = diagnosis.measurements
    spectra = [line(one.levels.name, one.spectrum.frequency_hz, one.spectrum.rms) for one in measured]
    yield Plot("Spectrum", spectra, axes("Hz", "RMS"))
    if not (diagnosis.rpm and measured):
        return
    shaft_hz, traces = diagnosis.rpm / 60, []
    for one in measured:
        velocity = one.velocity_power(round(LOW_ORDERS * shaft_hz / one.spectrum.step_hz)) ** 0.5
        orders = one.spectrum.frequency_hz[: len(velocity)] / shaft_hz
        traces.append(line(one.levels.name, orders[orders > 0.25], velocity[orders > 0.25]))
    yield Plot(
        "Velocity by order", traces, axes("Order", "mm/s RMS" if measured[0].is_calibrated else "Relative")
    )

    impacts = next((fault.evidence for fault in diagnosis.faults if "band_hz" in fault.evidence), {})
    channel = next((one for one in measured if one.levels.name == impacts.get("channel")), measured[0])
    low_hz, high_hz = impacts.get("band_hz", (channel.spectrum.top_hz / 8, channel.spectrum.top_hz))
    envelope = envelope_spectrum(channel, (low_hz, high_hz))
    shown = envelope.frequency_hz < ENVELOPE_ORDERS * shaft_hz
    marks = [
        {
            "type": "line",
            "x0": one["order"],
            "x1": one["order"],
            "y0": 0,
            "y1": 1,
            "yref": "paper",
            "layer": "below",
            "line": {"color": "#f0b8b3", "width": 5},
        }
        for one in impacts.get("lines", ())
    ]
    yield Plot(
        f"Envelope spectrum of channel {channel.levels.name}, {low_hz:.0f} to {high_hz:.0f} Hz",
        [line(channel.levels.name, envelope.frequency_hz[shown] / shaft_hz, envelope.rms[shown])],
        {**axes("Order", "RMS"), "shapes": marks},
    )


def evidence_facts(evidence: Mapping[str, Any]) -> dict[str, str]:
    """A fault's evidence, as labelled sentences."""
    facts = {"Reasoning": " → ".join(evidence["path"])}
    if "band_hz" in evidence:
        facts["Where"] = "channel {}, {:.0f} to {:.0f} Hz".format(evidence["channel"], *evidence["band_hz"])
        facts["Lines"] = ", ".join(
            f"{one['order']:.2f}X at {one['over_floor']:.1f} × floor" for one in evidence["lines"]
        )
        facts["Modulation depth"] = figure(evidence["depth"], 2)
    else:
        for one in evidence["lines"]:
            growth = f", {figure(one['over_baseline'], 2)} × baseline" if one["over_baseline"] else ""
            facts[one["name"]] = f"{figure(one['rms'], 3)} {one['unit']} on {one['channel']}{growth}"
    if evidence.get("over_baseline"):
        facts["Against the baseline"] = f"{figure(evidence['over_baseline'], 2)} times"
    if evidence.get("velocity_mm_s"):
        facts["Velocity above 5X"] = f"{figure(evidence['velocity_mm_s'], 3)} mm/s"
    return facts


def _evidence(fault: Fault) -> Facts:
    doubts = {"Not ruled out": ", ".join(fault.candidates)} if fault.candidates else {}
    return Facts(
        f"{fault.part.capitalize()}: {fault.failure_mode} ({fault.mode})",
        evidence_facts(fault.evidence) | doubts,
    )
