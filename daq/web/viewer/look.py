"""One look at a signal: the controls, with every choice that they leave open made."""

import math
from base64 import b64encode
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.pieces import all_finite
from analysis.vibration import Waveform
from analysis.vibration.drive import Train
from analysis.vibration.integration import HIGH_PASS_ORDER, integrations, usual_high_pass_hz, waveform_in
from analysis.vibration.waveform import MOTION_UNITS
from daq.web.viewer.controls import Controls, Quantity
from daq.web.viewer.library import Library

T = TypeVar("T")

# Each in the order of the derivatives of displacement.
QUANTITIES: tuple[Quantity, ...] = ("displacement", "velocity", "acceleration")
UNITS = {"metric": ("um", "mm/s", "g"), "si": ("um", "mm/s", "m/s^2"), "inch": ("mil", "in/s", "g")}
MOST_CHANNELS = 8  # In one plot. More cannot be told apart.


class Look:
    def __init__(self, library: Library, controls: Controls) -> None:
        self.controls, self._computed = controls, library.computed
        signal = library.open(controls.signal)
        self.reference = signal.pinned or controls.signal
        self.baseline = library.open(controls.baseline) if controls.baseline else signal.baseline
        self.baseline_reference = (self.baseline and self.baseline.pinned) or controls.baseline
        if controls.rpm:
            signal = replace(signal, machine=replace(signal.machine, rpm=controls.rpm))
        self.signal = signal
        suspect = signal.channel((signal.evidence or {}).get("channel", ""))
        self.first = self.named(controls.channel) if controls.channel else suspect or signal.waveforms[0]
        self.slowest_hz = signal.shaft_hz and signal.shaft_hz * Train.of(signal.machine).slowest_order
        self.high_pass_hz = controls.high_pass_hz or usual_high_pass_hz(
            self.slowest_hz, self.first.duration_s
        )
        self.unit = self.unit_of(self.first, controls.quantity)

    @property
    def channels(self) -> list[Waveform]:
        """Those to draw, which must share an axis."""
        others = [one for one in self.signal.waveforms if one is not self.first and self.is_comparable(one)]
        return [self.first, *others][: MOST_CHANNELS if self.controls.all_channels else 1]

    def named(self, name: str) -> Waveform:
        if found := self.signal.channel(name):
            return found
        raise InputError(f"this signal has no channel {name!r}")

    def is_comparable(self, other: Waveform) -> bool:
        return other.unit == self.first.unit or {other.unit, self.first.unit} <= MOTION_UNITS.keys()

    def unit_of(self, waveform: Waveform, quantity: Quantity | None = None) -> str:
        """By default, of what its sensor measures. A signal in volts can only be shown in volts."""
        if waveform.unit not in MOTION_UNITS:
            return waveform.unit
        derivatives = QUANTITIES.index(quantity) if quantity else MOTION_UNITS[waveform.unit][1]
        return UNITS[self.controls.units][derivatives]

    def remembered(self, key: Hashable, compute: Callable[[], T], size_bytes: Callable[[T], int]) -> T:
        found: T | None = self._computed.get((self.reference, key))
        if found is None:
            found = compute()
            self._computed.put((self.reference, key), found, size_bytes(found))
        return found

    def converted(self, waveform: Waveform, unit: str) -> tuple[Waveform, float]:
        """The channel in another unit, and the time of its first sample."""
        if waveform.unit == unit:
            return waveform, 0.0
        if integrations(waveform.unit, unit):
            require_finite(waveform)
        return self.remembered(
            (waveform.name, unit, self.high_pass_hz),
            lambda: waveform_in(waveform, unit, self.high_pass_hz),
            lambda found: found[0].samples.nbytes,
        )

    def in_view(self, waveform: Waveform, start_s: float = 0.0) -> slice:
        """The samples within the waveform plot's zoom, and one more at each side."""
        count, rate_hz, to_s = len(waveform.samples), waveform.sample_rate_hz, self.controls.waveform_to
        first = math.floor((self.controls.waveform_from - start_s) * rate_hz)
        stop = count if to_s is None else math.ceil((to_s - start_s) * rate_hz) + 1
        return slice(min(max(first, 0), count), min(max(stop, first, 0), count))

    def conversion_note(self, channels: list[Waveform], unit: str) -> list[str]:
        times = [integrations(one.unit, unit) for one in channels]
        if max(times) > 0:
            return [
                f"Integrated, with a high-pass filter at {self.high_pass_hz:g} Hz "
                f"(Butterworth, order {HIGH_PASS_ORDER}, no phase shift)."
            ]
        return ["Differentiated, which amplifies noise at high frequencies."] if min(times) < 0 else []


def require_finite(waveform: Waveform) -> None:
    if not all_finite(waveform.samples):
        raise InputError(
            f"channel {waveform.name} has samples that are not numbers, so it cannot be analysed"
        )


def packed(values: Floats) -> str:
    """Doubles in base64: exact, and many times quicker to write than decimals."""
    return b64encode(np.ascontiguousarray(values, "<f8").data).decode()
