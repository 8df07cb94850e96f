"""From a user's data and options to a model, with every refusal made before any simulation."""

from dataclasses import dataclass, field, replace

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.screening.screen import Screened, screen
from ibdabc.io.tables.names import key
from ibdabc.model.course import follows_a_line
from ibdabc.model.engines.base import Engine
from ibdabc.model.engines.choice import choose_engine
from ibdabc.model.groups import PLACE, as_labels, supported_regions
from ibdabc.model.model import Model
from ibdabc.model.panel import Panel
from ibdabc.model.priors import GROUP_OPTIONS, MAIN, NB_RANGE
from ibdabc.model.traits import on_unused_columns
from ibdabc.model.usable import check_size, usable_part
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample


@dataclass(frozen=True, eq=False)
class Setup:
    sample: Sample
    panel: Panel
    engine: type[Engine]
    given: Options
    """The model's options that the user gave."""
    notes: list[str]
    screened: list[Screened] = field(default_factory=list)

    @classmethod
    def of_data(
        cls, sample: Sample, given: Options, max_loci: int | None, screening: Options | None = None
    ) -> "Setup":
        """``screening`` has its options. Without it, nothing is screened."""
        sample, screened = (sample, []) if screening is None else screen(sample, screening)
        notes: list[str] = []
        kept, panel, engine = usable_part(sample, given, max_loci, notes)
        setup = cls(kept, panel, engine, given, notes, screened)
        if key(given.get("by", "")) != PLACE or not engine.takes("by"):
            return setup
        if PLACE in map(key, kept.columns):
            notes.append(f"--by takes the column {PLACE}. Rename it to have regions drawn instead.")
            return setup
        return replace(
            setup, sample=replace(kept, columns={**kept.columns, PLACE: setup._regions()})
        )

    def _regions(self) -> tuple[str, ...]:
        """Of each individual, from the close relatives in the undivided sample."""
        given = {k: v for k, v in self.given.items() if k not in ("by", *GROUP_OPTIONS)}
        model = Model.of(self.sample, self.panel, self.engine, given)
        data = model.engine.observe(self.sample)
        _, pairs = model.engine.relatives(self.sample, data, model.summarizer(data))
        rows = np.concatenate(model.engine.layout.members)
        points = self.sample.coordinates
        return as_labels(supported_regions(points, rows[pairs["first"]], rows[pairs["second"]]))

    @classmethod
    def of_survey(cls, sample: Sample, given: Options) -> "Setup":
        """Markers of unknown mutation rate are taken to have been chosen because they vary."""
        kind = "snp" if given.get("mutation_model") == "snp" else "multi-allelic"
        notes: list[str] = []
        frequencies = np.full(len(sample.loci), 0.5) if kind == "snp" else None
        engine = choose_engine(sample, frequencies, None, given, notes)
        check_size(sample, engine)
        panel = Panel(kind, polymorphic="mutation_rate" not in given)
        return cls(sample, panel, engine, given, notes)

    def model(self) -> Model:
        model = Model.of(self.sample, self.panel, self.engine, self.given)
        if not set(MAIN) & set(model.free):
            raise InputError(
                "two of --nb, --sigma and --density are fixed, which leaves nothing to estimate. "
                "Give a range for at least one, or leave one out."
            )
        return model

    def notes_on(self, model: Model) -> list[str]:
        """What the user should know about how the data and the options were taken."""
        layout = model.engine.layout
        notes = self.notes + layout.notes + model.notes
        if self.engine.takes("sex_column"):
            notes += on_unused_columns(self.sample, self.given)
        length, width = layout.extent
        is_unknown = layout.habitat.rectangle is None and layout.outline is None
        if is_unknown and not model.is_strip:
            is_straight = width < 0.05 * length
            if is_straight or follows_a_line(max(layout.whole_plots, key=len)):
                shape = "is a line" if is_straight else "follows a winding line"
                notes.append(
                    f"The sample {shape}, and is taken to cross a two-dimensional habitat. If the "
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
        notes = (f"Note: {note}" for note in self.notes_on(model))
        screened = (f"Screening: {each.message}" for each in self.screened)
        return "\n".join([*screened, "Model and priors", *lines, *notes])
