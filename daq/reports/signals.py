"""Plots of a vibration signal, marked with the shaft's orders and the bearing's defect rates."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.vibration import BearingOrders, Diagnosis, Waveform
from analysis.vibration.envelope import envelope_spectrum
from analysis.vibration.levels import Measurement
from daq.reports.document import Plot
from daq.reports.plots import axes, line

LOW_ORDERS, ENVELOPE_ORDERS = 12, 20


def waveform_plot(waveforms: Sequence[Waveform]) -> Plot:
    traces = [
        line(one.name, np.arange(len(one.samples)) / one.sample_rate_hz, one.samples) for one in waveforms
    ]
    units = {one.unit for one in waveforms} & {"g", "m/s^2", "mm/s", "um", "V"}
    return Plot("Waveform", traces, axes("Seconds", ", ".join(sorted(units))))


def signal_plots(
    diagnosis: Diagnosis, bearing: BearingOrders | None, channel: str | None = None
) -> Iterator[Plot]:
    """Of one channel, or of all."""
    measured = [one for one in diagnosis.measurements if channel in (None, one.levels.name)]
    spectra = [line(one.levels.name, one.spectrum.frequency_hz, one.spectrum.rms) for one in measured]
    yield Plot("Spectrum", spectra, axes("Hz", "RMS"))
    if diagnosis.rpm and measured:
        yield _velocity_by_order(measured, diagnosis.rpm / 60)
        yield _envelope(measured, diagnosis, diagnosis.rpm / 60, bearing)


def _velocity_by_order(measured: list[Measurement], shaft_hz: float) -> Plot:
    traces = []
    for one in measured:
        velocity = one.velocity_power(round(LOW_ORDERS * shaft_hz / one.spectrum.step_hz)) ** 0.5
        orders = one.spectrum.frequency_hz[: len(velocity)] / shaft_hz
        traces.append(line(one.levels.name, orders[orders > 0.25], velocity[orders > 0.25]))
    layout = axes("Order", "mm/s RMS" if measured[0].is_calibrated else "Relative")
    layout["xaxis"] |= {"dtick": 1, "ticksuffix": "X"}
    return Plot("Velocity by order", traces, layout)


def _envelope(
    measured: list[Measurement], diagnosis: Diagnosis, shaft_hz: float, bearing: BearingOrders | None
) -> Plot:
    """In the band and channel where impacts were found, if any were. Their lines are shaded."""
    impacts = next((fault.evidence for fault in diagnosis.faults if "band_hz" in fault.evidence), {})
    channel = next((one for one in measured if one.levels.name == impacts.get("channel")), measured[0])
    low_hz, high_hz = impacts.get("band_hz", (channel.spectrum.top_hz / 8, channel.spectrum.top_hz))
    envelope = envelope_spectrum(channel, (low_hz, high_hz))
    shown = (envelope.frequency_hz > 0.1 * shaft_hz) & (envelope.frequency_hz < ENVELOPE_ORDERS * shaft_hz)
    rates = (
        {"FTF": bearing.ftf, "BPFO": bearing.bpfo, "2×BSF": 2 * bearing.bsf, "BPFI": bearing.bpfi}
        if bearing
        else {}
    )
    found = [one["order"] for one in impacts.get("lines", ()) if one["order"] < ENVELOPE_ORDERS]
    shapes = [_upright(order, {"color": "#f0b8b3", "width": 6}) for order in found]
    shapes += [_upright(order, {"color": "#8a929b", "width": 1, "dash": "dot"}) for order in rates.values()]
    labels = [
        {
            "x": order,
            "y": 1,
            "yref": "paper",
            "text": name,
            "showarrow": False,
            "textangle": -90,
            "xanchor": "left",
            "yanchor": "top",
            "font": {"size": 10, "color": "#5d656e"},
        }
        for name, order in rates.items()
    ]
    return Plot(
        f"Envelope spectrum of channel {channel.levels.name}, {low_hz:.0f} to {high_hz:.0f} Hz",
        [line(channel.levels.name, envelope.frequency_hz[shown] / shaft_hz, envelope.rms[shown])],
        {**axes("Order", "RMS"), "shapes": shapes, "annotations": labels},
    )


def _upright(x: float, style: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "layer": "below",
        "line": style,
    }
