"""Life tests: plans, and what a running test has proved."""

from analysis.life.plan import Goal, Plan, plan_test, power_law_factor

__all__ = ["Goal", "Plan", "plan_test", "power_law_factor"]
