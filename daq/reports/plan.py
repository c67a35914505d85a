"""A test plan as a document."""

from analysis.life import Plan
from daq.reports.document import Document, Facts
from daq.reports.numbers import figure, percent


def plan_document(plan: Plan) -> Document:
    facts = {
        "Confidence": percent(plan.confidence),
        "Weibull shape": figure(plan.shape),
        "Weibull scale to be shown": figure(plan.scale, 6),
        "Time per unit at use conditions": figure(plan.use_time, 6),
        "Acceleration factor": figure(plan.acceleration_factor, 6),
        "Uses per test cycle": f"{plan.uses_per_cycle:g}",
    }
    headline = (
        f"Test {plan.units} unit(s) for {figure(plan.test_time, 6)} each, allowing {plan.failures} failure(s)"
    )
    return Document("Test plan", headline, [Facts("Basis", facts)])
