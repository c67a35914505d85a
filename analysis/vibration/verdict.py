"""Weighs the evidence of all channels, and ranks the faults."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.vibration.baseline import Baseline, octave_features
from analysis.vibration.bearing import Search, free_comb, located_defects, search_bearing, unexplained_impacts
from analysis.vibration.components import Component, high_frequency_mm_s, octave_levels, read_components
from analysis.vibration.criteria import Criteria
from analysis.vibration.envelope import Envelopes
from analysis.vibration.faults import Fault, Finding, Mode
from analysis.vibration.levels import Measurement
from analysis.vibration.machine import Machine
from analysis.vibration.speed import Speed
from analysis.vibration.tree import rotor_findings, rotor_rise, take_readings

# Their own impacts raise the high frequencies, and leave faint combs.
RATTLES = (Mode.LOOSENESS, Mode.RUB, Mode.JOURNAL_LOOSENESS)


@dataclass(frozen=True)
class Verdict:
    """Rises are multiples of the baseline."""

    faults: list[Fault]
    components: list[Component]
    high_frequency_rise: float | None
    rotor_rise: float | None
    as_baseline: Baseline
    lingering: frozenset[Mode]


def judge(
    channels: Sequence[tuple[Measurement, Envelopes]],
    shaft: Speed,
    machine: Machine,
    baseline: Baseline | None,
    criteria: Criteria,
    *,
    races_only: bool,
) -> Verdict:
    """With `races_only`, only defects at the bearing's own rates are sought."""
    measured = [measurement for measurement, _ in channels]
    searches = [
        search_bearing(one.levels.name, envelopes, shaft, machine.bearing) for one, envelopes in channels
    ]
    components = [component for one in measured for component in read_components(one, shaft.hz)]
    record = _as_baseline(measured, searches, components, shaft)
    rise = baseline.high_frequency_rise(record) if baseline else None
    readings = take_readings(components, baseline)

    rotor = [] if races_only else rotor_findings(readings, criteria)
    is_quiet = not races_only and not any(finding.fault.mode in RATTLES for finding in rotor)
    healthy = baseline.channels if baseline and baseline.knows_scatter and is_quiet else {}

    def located(limits: Criteria) -> list[Finding]:
        return _best_channel([located_defects(one, healthy.get(one.channel, {}), limits) for one in searches])

    relaxed = criteria.relaxed()
    bearing = located(criteria)
    near = located(relaxed) + ([] if races_only else rotor_findings(readings, relaxed))
    if not bearing and is_quiet:
        bearing, worn = _unplaced(measured, searches, shaft, rise, (criteria, relaxed))
        near += worn

    # Against a baseline, what has grown most leads. Without one, bearings do, as in the paper.
    findings = sorted(bearing + rotor, key=lambda one: -one.excess) if baseline else bearing + rotor
    significant = [one.component for _, one in sorted(readings.items()) if one.component.is_significant]
    faults = [finding.fault for finding in findings]
    lingering = frozenset(one.fault.mode for one in near) - {fault.mode for fault in faults}
    return Verdict(faults, significant, rise, rotor_rise(readings), record, lingering)


def _best_channel(by_channel: list[list[Finding]]) -> list[Finding]:
    """The sensor nearest a defect sees it best; the others see only its echoes and sidebands."""
    return max(by_channel, key=lambda findings: findings[0].excess if findings else 0.0)


def _unplaced(
    measured: list[Measurement],
    searches: list[Search],
    shaft: Speed,
    rise: float | None,
    limits: Sequence[Criteria],
) -> list[list[Finding]]:
    """Bearing wear at no known rate, by each set of limits."""
    combs = [(search, free_comb(search)) for search in searches]
    velocity_mm_s = max(
        (high_frequency_mm_s(one, shaft.hz) for one in measured if one.is_calibrated), default=None
    )
    return [
        _best_channel([unexplained_impacts(search, comb, criteria) for search, comb in combs])
        or _roughness(velocity_mm_s, rise, criteria)
        for criteria in limits
    ]


def _roughness(velocity_mm_s: float | None, rise: float | None, criteria: Criteria) -> list[Finding]:
    excess = max((rise or 0.0) / criteria.rise, (velocity_mm_s or 0.0) / criteria.zones_mm_s[0])
    path = ["high: vibration above 5X", "no impacts at any steady rate: place unknown"]
    evidence = {"path": path, "lines": [], "over_baseline": rise, "velocity_mm_s": velocity_mm_s}
    return [Finding(Fault.of(Mode.BEARING_WEAR, evidence), excess)] if excess >= 1 else []


def _as_baseline(
    measured: list[Measurement], searches: list[Search], components: list[Component], shaft: Speed
) -> Baseline:
    channels = {one.levels.name: octave_features(octave_levels(one, shaft.hz)) for one in measured}
    for search in searches:
        channels[search.channel] |= {mode.value: comb.score for mode, comb in search.combs.items()}
    for component in components:
        channels[component.channel][component.name] = component.rms
    return Baseline(60 * shaft.hz, 2 * min(one.spectrum.top_hz for one in measured), channels)
