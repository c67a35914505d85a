"""The diagnosis of a recording in a file, against its baseline, with no journal and no clock."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.errors import InputError, naming
from analysis.pieces import elementwise
from analysis.vibration import Baseline, Criteria, Diagnosis, Machine, Mounting, Waveform, diagnose
from analysis.vibration.baseline import RECORDS_FOR_SCATTER
from analysis.vibration.criteria import DEFAULT_CRITERIA
from analysis.vibration.diagnosis import UnsuitableRecordError
from analysis.vibration.tracking import with_tachometer
from analysis.vibration.waveform import MOTION_UNITS
from daq.events import Json, plain
from daq.files.recording_list import Listed, is_recording_list, read_recording_list
from daq.files.recordings import open_recording, waveforms_of
from daq.files.recordings.recording import Recording, left_out
from daq.files.toml import suggest
from daq.reports.notes import gathered

SLOW_SHARE = 0.1  # Of the fastest rate. A logger samples temperature and pressure more slowly than this.

Sensors = tuple[tuple[str, str], ...]
"""The name and the unit of each channel."""


@dataclass(frozen=True)
class Setup:
    """What applies to every recording of a command."""

    channels: Sequence[str] = ()
    criteria: Criteria = DEFAULT_CRITERIA
    sensors: Mapping[str, Mounting] = field(default_factory=dict)
    healthy: dict[tuple[Listed, Sensors], Diagnosis] = field(default_factory=dict, repr=False)
    """Baseline recordings that have been read, since a list compares many with the same ones."""


@dataclass(frozen=True)
class Examined:
    """A diagnosis, with the signal that it was made from."""

    diagnosis: Diagnosis
    machine: Machine
    waveforms: list[Waveform]


def diagnose_recording(listed: Listed, setup: Setup) -> Diagnosis:
    return examine_recording(listed, setup).diagnosis


def examine_recording(listed: Listed, setup: Setup) -> Examined:
    waveforms, machine, notes = _read(listed, setup)
    baseline, sensors = None, tuple((one.name, one.unit) for one in waveforms)
    if listed.baseline and is_recording_list(listed.baseline):
        rows = read_recording_list(listed.baseline)
        operation = (listed.operation or "").casefold()
        alike = [row for row in rows if row.operation and row.operation.casefold() == operation]
        unnamed = [row for row in rows if not (listed.operation and row.operation)]
        baseline, remarks = _from_many(alike or unnamed, listed, machine.rpm, setup, sensors)
        machine, notes = replace(machine, repeats_load=bool(alike)), [*notes, *remarks]
    elif listed.baseline:
        baseline, remarks = _from_one(Listed("", listed.baseline), listed, setup, sensors)
        notes = [*notes, *(f"In the baseline: {remark}" for remark in remarks if remark not in notes)]
    with naming(listed.path):
        diagnosis = diagnose(waveforms, machine, baseline, setup.criteria)
    return Examined(replace(diagnosis, notes=[*notes, *diagnosis.notes]), machine, waveforms)


def examine_baseline(path: Path, judged: Listed, setup: Setup, like: Sequence[Waveform]) -> Examined:
    """One healthy recording, with its channels named as those of the judged one."""
    return _examine_healthy(
        _as_baseline(Listed("", path), judged), setup, {one.name: one.unit for one in like}
    )


def diagnose_each(recordings: Iterable[Listed], setup: Setup) -> Iterator[Json]:
    """A result for every recording, whether or not it can be diagnosed."""
    for listed in recordings:
        try:
            yield {"file": listed.file, **plain(diagnose_recording(listed, setup))}
        except InputError as error:
            yield {"file": listed.file, **failed_result(listed, error)}


def failed_result(listed: Listed, error: InputError) -> Json:
    state = "unsuitable" if isinstance(error, UnsuitableRecordError) else "unreadable"
    nothing = Diagnosis("no_signal", listed.rpm, bool(listed.cutting), [], [], [])
    return {**plain(nothing), "state": state, "error": str(error)}


def _read(listed: Listed, setup: Setup) -> tuple[list[Waveform], Machine, Sequence[str]]:
    path = listed.path
    chosen = listed.choices.channels or tuple(setup.channels)
    choices = replace(listed, choices=replace(listed.choices, channels=chosen)).choosing(*setup.sensors)
    recording = open_recording(path, listed.sample_rate_hz, choices, compact=True)
    if not chosen:
        recording = _without_slow_channels(recording, {listed.tachometer, *setup.sensors})
    by_name = {waveform.name: waveform for waveform in waveforms_of(recording, path)}
    for name in filter(None, (listed.tachometer, *setup.sensors)):
        if name not in by_name:
            raise InputError(f"{path}: there is no channel {name!r}; {suggest(name, by_name)}")
    machine = Machine(
        listed.rpm, listed.bearing, bool(listed.cutting), stages=listed.stages or (), sensors=setup.sensors
    )
    if listed.tachometer:
        machine = with_tachometer(machine, by_name[listed.tachometer], listed.pulses_per_rev or 1.0)
    names = chosen or [name for name in by_name if name != listed.tachometer]
    waveforms = [replace(by_name[name], unit=listed.unit or by_name[name].unit) for name in names]
    return waveforms, machine, recording.notes


def _without_slow_channels(recording: Recording, wanted: set[str | None]) -> Recording:
    slow_hz = SLOW_SHARE * max(one.sample_rate_hz or 0 for one in recording.channels)
    slow = [
        one.name
        for one in recording.channels
        if (one.sample_rate_hz or 0) < slow_hz and one.unit not in MOTION_UNITS and one.name not in wanted
    ]
    return replace(
        recording,
        channels=[one for one in recording.channels if one.name not in slow],
        notes=[*recording.notes, *left_out(slow, "because the sample rate is too low for vibration")],
    )


def _from_one(
    row: Listed, judged: Listed, setup: Setup, sensors: Sensors
) -> tuple[Baseline | None, list[str]]:
    healthy = _healthy(row, judged, setup, sensors)
    if healthy.as_baseline is None and (judged.rpm or judged.tachometer):
        raise InputError(f"{row.path}: it cannot be used as a baseline, because its state is {healthy.state}")
    return healthy.as_baseline, healthy.notes


def _from_many(
    rows: Sequence[Listed], judged: Listed, rpm: float | None, setup: Setup, sensors: Sensors
) -> tuple[Baseline | None, list[str]]:
    """From the rows that ran at this speed, with notes that say how many did. None vouches for itself."""
    others = [row for row in rows if not row.path.samefile(judged.path)]
    alike = [row for row in others if row.cutting in (None, bool(judged.cutting))]
    records = [(row.file, _healthy(row, judged, setup, sensors)) for row in alike]
    suited, notes = [], []
    for file, healthy in records:
        if healthy.as_baseline and rpm and healthy.as_baseline.suits(rpm):
            suited.append(healthy.as_baseline)
            notes += [(f"baseline {file}", note) for note in healthy.notes]
    if not suited:
        return None, ["The baseline was not used, because it has no recording of this speed and operation."]
    note = f"The baseline is made from {len(suited)} of its recordings."
    if len(suited) < RECORDS_FOR_SCATTER:
        note += f" With fewer than {RECORDS_FOR_SCATTER}, their scatter is unknown and the limits are wide."
    return Baseline.learn(suited), [note, *gathered(notes)]


def _healthy(row: Listed, judged: Listed, setup: Setup, sensors: Sensors) -> Diagnosis:
    listed = _as_baseline(row, judged)
    if (listed, sensors) not in setup.healthy:
        diagnosis = _examine_healthy(listed, setup, dict(sensors)).diagnosis
        setup.healthy[listed, sensors] = replace(diagnosis, measurements=[])
    return setup.healthy[listed, sensors]


def _as_baseline(row: Listed, judged: Listed) -> Listed:
    """It is the same machine, so the judged recording gives its build and whatever the row leaves empty."""
    choices = replace(judged.choices, stretch=None)  # Its gaps are its own.
    given = replace(judged, baseline=None, elapsed_s=None, operation=None, choices=choices)
    return replace(row.filled_from(given), bearing=judged.bearing, stages=judged.stages)


def _examine_healthy(listed: Listed, setup: Setup, units: Mapping[str, str]) -> Examined:
    """The diagnosis's notes are those on reading the file."""
    waveforms, machine, notes = _read(listed, replace(setup, sensors={}))
    with naming(listed.path):
        waveforms = _named_as(waveforms, units)
        return Examined(replace(diagnose(waveforms, machine), notes=list(notes)), machine, waveforms)


def _named_as(waveforms: list[Waveform], units: Mapping[str, str]) -> list[Waveform]:
    if {one.name for one in waveforms} != units.keys():
        if len(waveforms) != len(units):
            raise InputError(f"the baseline has {len(waveforms)} channels, and the recording {len(units)}")
        waveforms = [replace(one, name=name) for one, name in zip(waveforms, units, strict=True)]
    return [one if one.unit == units[one.name] else _converted(one, units[one.name]) for one in waveforms]


def _converted(waveform: Waveform, unit: str) -> Waveform:
    stored, wanted = MOTION_UNITS.get(waveform.unit), MOTION_UNITS.get(unit)
    if not (stored and wanted and stored[1] == wanted[1]):
        raise InputError(f"the baseline is in {waveform.unit}, and the recording is not; give the unit")
    samples = elementwise(lambda part: part.astype(float) * (stored[0] / wanted[0]), waveform.samples)
    return replace(waveform, unit=unit, samples=samples)
