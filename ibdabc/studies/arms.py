"""What the studies share: a grid of assumed and true models, run and scored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.pilot import Stage
from ibdabc.model.model import Model
from ibdabc.model.setup import Setup
from ibdabc.studies.replicates import Estimator, Trial, run_trial, true_model
from ibdabc.studies.scores import Row, score_study

_TABLE_REPLICATE = 30  # costs about as much as this many simulations


@dataclass(frozen=True)
class Effort:
    method: str
    replicates: int
    simulations: int | None
    pilot: int | None
    check_fit: bool = False


@dataclass(frozen=True, eq=False)
class Arm:
    """One assumed model, and the truths that it is tried on, by label."""

    label: str
    setup: Setup
    model: Model
    truths: dict[str, Model]
    budget: Budget
    effort: Effort

    @classmethod
    def of(
        cls, label: str, setup: Setup, truths: dict[str, dict[str, Any]], effort: Effort
    ) -> "Arm":
        model = setup.model()
        models = {name: true_model(setup, changes) for name, changes in truths.items()}
        budget = Budget.of(model, effort.simulations, effort.pilot, effort.method == "table")
        return cls(label, setup, model, models, budget, effort)

    @property
    def replicate_cost(self) -> int:
        cost = (
            self.budget.focus + self.budget.smc if self.effort.method == "smc" else _TABLE_REPLICATE
        )
        return cost + self.budget.checks if self.effort.check_fit else cost

    @property
    def cost(self) -> int:
        """In simulations, for the progress bar."""
        shared = self.budget.pilot if self.effort.method == "smc" else self.budget.simulations
        return shared + len(self.truths) * self.effort.replicates * self.replicate_cost

    def fingerprint(self) -> dict[str, Any]:
        sample, budget = self.setup.sample, self.budget
        settings: dict[str, Any] = self.model.fingerprint(sample)
        settings |= {"simulations": budget.simulations, "pilot": budget.pilot}
        for label, truth in self.truths.items():
            settings |= {f"true {k} ({label})": v for k, v in truth.fingerprint(sample).items()}
        return settings


class Cell(NamedTuple):
    assumed: str
    true: str
    replicates: list[Row]
    scores: dict[str, Any]


def run_arms(
    stage: Stage, arms: list[Arm], regression: bool
) -> Iterator[tuple[Arm, Estimator, list[Cell]]]:
    for number, arm in enumerate(arms):
        own = replace(stage, model=arm.model, steps=stage.steps / f"assumed-{number + 1}")
        estimator, effort = Estimator.train(own, arm.budget, arm.effort.method), arm.effort
        cells = []
        for index, (label, truth) in enumerate(arm.truths.items()):
            trial = Trial(
                estimator, truth, arm.setup.sample, stage.seed, regression, effort.check_fit
            )
            rows = run_trial(own, trial, effort.replicates, f"true-{index + 1}", arm.replicate_cost)
            cells.append(Cell(arm.label, label, rows, score_study(rows, estimator.prior_sd_log)))
        yield arm, estimator, cells
