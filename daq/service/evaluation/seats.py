"""The two places in which an evaluator can live. A runner uses both in the same way."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, TypeVar

from daq.blocks import Gap
from daq.service.evaluation.evaluator import Evaluator, Outcome, Recipe
from daq.service.evaluation.turns import Turns
from daq.service.evaluation.worker import Worker

Answer = TypeVar("Answer")
Step = Callable[[Evaluator], Outcome]

RESTARTED = Gap("the analysis process was started again", "restart")


class Desk:
    """Threads that monitors take turns at. They are not the loop's own, so no commit waits for them."""

    def __init__(self, threads: int) -> None:
        self.threads = ThreadPoolExecutor(threads, "analysis")
        self.turns = Turns(2 * threads)  # Each thread finds its next task waiting.


class Seat(Protocol):
    """The functions that a seat is given must be ones that can be pickled."""

    desk: Desk

    async def take(self, step: Step) -> Outcome: ...

    def look(self, question: Callable[[Any], Answer]) -> Answer:
        """Ask the monitor something that changes nothing. This may block, so it is not for the event loop."""


class LocalSeat:
    def __init__(self, recipe: Recipe, desk: Desk) -> None:
        self.desk = desk
        self._evaluator = recipe.build()

    async def take(self, step: Step) -> Outcome:
        return await asyncio.wrap_future(self.desk.threads.submit(step, self._evaluator))

    def look(self, question: Callable[[Any], Answer]) -> Answer:
        return question(self._evaluator.monitor)


class WorkerSeat:
    """Follows the monitor's state, so that a new process can go on from the last outcome of a lost one."""

    def __init__(self, recipe: Recipe, desk: Desk, worker: Worker) -> None:
        self.desk = desk
        self._recipe, self._worker = recipe, worker

    async def take(self, step: Step) -> Outcome:
        return await asyncio.wrap_future(self.desk.threads.submit(self._take, step))

    def look(self, question: Callable[[Any], Answer]) -> Answer:
        return self.desk.threads.submit(self._call, partial(_ask_monitor, question)).result()

    def _take(self, step: Step) -> Outcome:
        outcome = self._call(step)
        self._recipe = self._recipe.after(outcome)
        if outcome.outputs:  # By now, any gap that the service's own start left has been reported.
            self._recipe = replace(self._recipe, gap=RESTARTED)
        return outcome

    def _call(self, function: Callable[[Evaluator], Answer]) -> Answer:
        return self._worker.call(self._recipe.name, self._recipe.build, function)


def _ask_monitor(question: Callable[[Any], Answer], evaluator: Evaluator) -> Answer:
    return question(evaluator.monitor)
