"""The signals of the bench's own monitors: the latest window, and what an alarm saved."""

from dataclasses import replace
from operator import attrgetter

from analysis.errors import InputError
from analysis.vibration import Machine
from analysis.vibration.tracking import with_tachometer
from daq.blocks import NS_PER_S
from daq.events import Json
from daq.files.recordings import read_recording
from daq.journal.history.reading import baseline_record
from daq.journal.store import Journal
from daq.monitors.vibration.monitor import VibrationSettings
from daq.monitors.vibration.scope import Scope
from daq.service.service import Service
from daq.web.viewer.signal import Signal, impact_evidence


def live(service: Service, journal: Journal, name: str) -> Signal:
    if "@" in name:
        raise InputError("this window of live data is no longer kept; choose Resume to see the newest")
    runner = service.runners.get(name)
    if not (runner and isinstance(runner.settings, VibrationSettings)):
        raise InputError(f"the bench has no vibration monitor {name!r}")
    scope: Scope | None = runner.seat.look(attrgetter("scope"))
    if not scope:
        raise InputError("the monitor has not yet analysed a signal; check that its source is running")
    return Signal(
        f"Live data of {runner.settings.asset}",
        [replace(one, samples=one.samples.astype(float)) for one in scope.waveforms],
        replace(scope.machine, rpm=scope.rpm),
        scope.end_ns - round(scope.waveforms[0].duration_s * NS_PER_S),
        baseline_signal(journal, name, scope.baseline_name),
        evidence=impact_evidence(fault.evidence for fault in scope.faults),
        pinned=f"live:{name}@{scope.end_ns}",
    )


def capture(service: Service, journal: Journal, file: str) -> Signal:
    waveforms = read_recording(service.captures.path(file))
    clauses = "WHERE asset = ? AND kind = 'capture' AND json_extract(data, '$.file') = ?"
    found = [entry.event for asset in service.bench.assets for entry in journal.select(clauses, asset, file)]
    if not (saved := next(iter(found), None)):
        return Signal(f"Capture {file}", waveforms, Machine())  # It has outlived its event.
    settings, machine = service.bench.monitors.get(saved.data["monitor"]), Machine()
    signal = Signal(
        f"Alarm capture of {saved.asset}",
        waveforms,
        machine,
        saved.time_ns - round(waveforms[0].duration_s * NS_PER_S),
        notes=[f"The alarm was raised at {saved.data['before_s']:.2f} s on the waveform's time axis."],
    )
    if not isinstance(settings, VibrationSettings):
        return signal
    machine = replace(settings.machine(), rpm=saved.data["rpm"])
    if settings.tachometer and (pulses := signal.channel(settings.tachometer.channel)):
        machine = with_tachometer(machine, pulses, settings.tachometer.pulses_per_rev)
    clauses = (
        "WHERE asset = ? AND kind = 'alarm' AND json_extract(data, '$.id') = ? "
        "AND json_extract(data, '$.raised') = ? ORDER BY seq LIMIT 1"
    )
    raised = journal.select(clauses, saved.asset, saved.data["id"], saved.data["raised"])
    evidence: Json = next((one.event.data["evidence"] for one in raised), {})
    baseline = baseline_signal(journal, saved.data["monitor"], evidence.get("operating_state"))
    return replace(signal, machine=machine, baseline=baseline, evidence=evidence)


def baseline_signal(journal: Journal, monitor: str, name: str | None) -> Signal | None:
    """The waveform that was stored when this operating state's baseline was last learned."""
    try:
        record = baseline_record(journal, monitor, name) if name else None
    except InputError:  # A damaged record must not hide the signal itself.
        return None
    if not (record and record.waveforms):
        return None
    start_ns = record.time_ns - round(record.waveforms[0].duration_s * NS_PER_S)
    return Signal(f"Operating state {name}", record.waveforms, Machine(record.rpm), start_ns)
