"""From a user's data and options to a model, with every refusal made before any simulation."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.model import Model
from ibdabc.model.options import ModelOptions
from ibdabc.model.panel import Panel, check_size, prepare
from ibdabc.model.priors import MAIN, NB_RANGE
from ibdabc.sample import Sample


@dataclass(frozen=True, eq=False)
class Setup:
    sample: Sample
    panel: Panel
    options: ModelOptions
    notes: list[str]

    @classmethod
    def of_data(cls, sample: Sample, options: ModelOptions, max_loci: int | None) -> "Setup":
        kept, panel, notes = prepare(sample, options, max_loci)
        return cls(kept, panel, options, notes)

    @classmethod
    def of_survey(cls, sample: Sample, options: ModelOptions) -> "Setup":
        """Markers of unknown mutation rate are taken to have been chosen because they vary."""
        check_size(sample)
        kind = "snp" if options.mutation_model == "snp" else "multi-allelic"
        panel = Panel(kind, polymorphic=options.mutation_rate is None)
        return cls(sample, panel, options, [])

    def model(self) -> Model:
        model = Model.of(self.sample, self.panel, self.options)
        if not set(MAIN) & set(model.free):
            raise InputError(
                "two of --nb, --sigma and --density are fixed, which leaves nothing to estimate. "
                "Give a range LO:HI for at least one."
            )
        return model

    def notes_on(self, model: Model) -> list[str]:
        """What the user should know about how the data and the options were taken."""
        layout = model.simulator.layout
        notes = self.notes + layout.notes
        length, width = layout.extent
        if layout.habitat is None and not model.is_strip and width < 0.05 * length:
            notes.append(
                "The sample is a line, and is taken to cross a two-dimensional habitat. If the "
                "habitat is itself narrow, like a shore or a roadside, give --habitat-width."
            )
        corners = np.full((4, len(model.free)), 0.5)
        free = [i for i, name in enumerate(model.free) if name in MAIN]
        corners[:, free] = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, : len(free)]
        nb = model.values(corners)["nb"]
        if nb.min() < NB_RANGE[0] or nb.max() > NB_RANGE[1]:
            notes.append(
                f"The priors allow Nb from {nb.min():.2g} to {nb.max():.2g}. Outside "
                f"{NB_RANGE[0]:g} to {NB_RANGE[1]:g}, dispersal is simulated as at the nearer end."
            )
        return notes

    def announce(self, model: Model) -> str:
        lines = [f"  {name.replace('_', ' '):<18}{text}" for name, text in model.describe().items()]
        return "\n".join(
            ["Model and priors", *lines, *(f"Note: {n}" for n in self.notes_on(model))]
        )


def split_options(keywords: dict[str, Any]) -> tuple[ModelOptions, dict[str, Any]]:
    """The model's keywords, and the rest, which say how to read the data."""
    names = {field.name for field in fields(ModelOptions)}
    model = ModelOptions.of({name: keywords[name] for name in keywords if name in names})
    return model, {name: keywords[name] for name in keywords if name not in names}
