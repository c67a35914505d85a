"""Life tests: plans, and what a running test has proved."""

from analysis.life.acceleration import Acceleration
from analysis.life.duty import Duty, duty_from_history, duty_from_shares
from analysis.life.outlook import Outlook, assess_plan, chance_of_passing
from analysis.life.plan import Goal, Plan, plan_test
from analysis.life.presets import PRESETS

__all__ = [
    "PRESETS",
    "Acceleration",
    "Duty",
    "Goal",
    "Outlook",
    "Plan",
    "assess_plan",
    "chance_of_passing",
    "duty_from_history",
    "duty_from_shares",
    "plan_test",
]
