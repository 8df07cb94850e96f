"""The table of the model's options: their limits, defaults, labels, units and help.

The keywords of every function, the flags of every command, the priors and the labels in results all
come from here. A new option needs a row, and the code that reads it from `Values` or `settings`.
This module imports no numerical library, so that ``--help`` is quick.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, TypedDict

from ibdabc.model import discrepancy
from ibdabc.model.engines import ENGINES
from ibdabc.model.priors import MOST_GROUPS, NB_RANGE, Prior, log_uniform
from ibdabc.runtime.checks import (
    AllOrCondition,
    FileOrShape,
    Names,
    Number,
    NumberOrRange,
    OneOf,
    Point,
    Range,
    Sides,
    Text,
    Whole,
    flag,
)
from ibdabc.runtime.options import Option, Options, table_of

Value = float | str | Sequence[float] | None
"""A number, or a prior as ``(low, high)`` or ``"low:high"``."""
Pair = str | Sequence[float] | None

POPULATION = "what you know of the population"
HABITAT = "the habitat"
LIFE = "the life history of a diploid"
INDIVIDUALS = "who was sampled, and when (SNP panels)"
LANDSCAPE = "barriers, habitats and regions (SNP panels)"
MARKERS = "the markers"
ENGINE = "the simulator"


class Feature(Enum):
    """What only some engines simulate."""

    OUTLINES = auto()
    LIFE_HISTORY = auto()
    UNEVEN_GROUND = auto()
    PEDIGREE_OF_EACH_LOCUS = auto()
    KINSHIP_MATRIX = auto()
    WHOLE_POPULATION = auto()
    TRAITS = auto()
    LANDSCAPE = auto()
    IMMIGRATION = auto()


@dataclass(frozen=True)
class Situation:
    """What a default may depend on. Lengths are those of the sample, or of its largest plot."""

    options: Options
    ploidy: int
    markers: str
    most_alleles: int
    chromosomes: int | None
    length: float
    spacing: float
    at_sites: float
    """The share of individuals that have the same coordinates as another."""
    is_strip: bool
    parts: int
    """The habitat's separate pieces."""
    parts_sampled: int
    engine_is_for_theory: bool
    priors: dict[str, Prior] = field(default_factory=dict)
    """Those of the rows above."""

    @property
    def is_ideal(self) -> bool:
        """A torus and the slow engines are for theory, so nature's nuisances are off there."""
        return self.options["boundary"] == "torus" or self.engine_is_for_theory


@dataclass(frozen=True)
class Quantity:
    """How results show something that is estimated."""

    label: str
    unit: str = ""
    """``{length}`` stands for the unit of the coordinates."""
    logarithmic: bool = True
    """Its priors, plots and spread are on a log scale."""
    headline: bool = False


@dataclass(frozen=True)
class Setting(Option):
    """An option with one value for all simulations."""

    idle: Callable[[Situation], str | None] = lambda situation: None
    """Names the case in hand, if the option does not apply to it."""
    needs: Feature | None = None
    """It applies only to the engines that have this."""
    off: float = 0
    """The value at which it has no effect, which may be given even where it does not apply."""

    def is_set(self, value: Any) -> bool:
        return value not in (None, self.off, (self.off, self.off), self.default)


@dataclass(frozen=True)
class Parameter(Setting):
    """An option that has a prior, from which each simulation draws a value."""

    quantity: Quantity | None = None
    """None for a choice among names."""
    prior: Callable[[Situation], Prior | None] = lambda situation: None
    """The default; None leaves the parameter out of the model unless it is given."""
    simulated: Any = None
    """What `simulate` takes in place of that default."""
    movable_ends: tuple[str, ...] = ("lower", "upper")
    """The ends of its prior that are a choice, and not a natural limit."""


def _haploids(situation: Situation) -> str | None:
    return "haploids" if situation.ploidy == 1 else None


def _habitat_given(situation: Situation) -> str | None:
    return "a habitat that --habitat gives whole" if situation.options["habitat"] else None


def _habitat_known(situation: Situation) -> str | None:
    return "an --outline" if situation.options["outline"] else _habitat_given(situation)


def _no_edges(situation: Situation) -> str | None:
    return "a torus" if situation.options["boundary"] == "torus" else _haploids(situation)


def _no_sites(situation: Situation) -> str | None:
    return None if situation.at_sites else "a sample in which no two share their coordinates"


def _one_part(situation: Situation) -> str | None:
    return None if situation.parts_sampled > 1 else "a sample from one piece of habitat"


def _no_gaps(situation: Situation) -> str | None:
    return None if situation.parts > 1 else "a habitat in one piece"


def _no_outside(situation: Situation) -> str | None:
    if situation.options["boundary"] == "torus":
        return "a torus"
    is_bounded = any(situation.options[name] for name in ("habitat", "habitat_width", "outline"))
    return None if is_bounded else "a habitat whose edges are not given"


def _closed(situation: Situation) -> str | None:
    immigration = situation.priors.get("immigration")
    return None if immigration and immigration.high else "a population with no --immigration"


def _without(option: str) -> Callable[[Situation], str | None]:
    return lambda situation: None if situation.options[option] else f"a run without {flag(option)}"


def _unless_mutation(*wanted: str) -> Callable[[Situation], str | None]:
    def idle(situation: Situation) -> str | None:
        models = situation.priors["mutation_model"].choices
        return None if set(models) & set(wanted) else f"the {models[0]} mutation model"

    return idle


def _one_scale(situation: Situation) -> str | None:
    return None if "two-scale" in situation.priors["kernel"].choices else "a kernel of one scale"


def _one_scale_or_haploids(situation: Situation) -> str | None:
    return _one_scale(situation) or _haploids(situation)


def _like_seed(name: str) -> Callable[[Situation], Prior | None]:
    """Pollen draws its own shape from seed's default prior, but shares a shape that is given."""

    def prior(situation: Situation) -> Prior | None:
        of_seed, share = situation.priors[name], situation.priors.get("pollen_share")
        return of_seed if of_seed.default and share and share.high else None

    return prior


def _nb_prior(situation: Situation) -> Prior | None:
    """Along a strip, σ can be many times the width, and Nb then exceeds the whole population."""
    if situation.options["sigma"] and situation.options["density"]:
        return None
    return log_uniform(2, 1e5 if situation.is_strip and not situation.is_ideal else 1e4)


def _sigma_prior(situation: Situation) -> Prior | None:
    """Individuals are mostly sampled about as closely as they disperse, but sites are not."""
    if situation.options["density"]:
        return None
    lowest, usual = situation.spacing * _FAR_BELOW, situation.spacing * USUAL_SIGMA
    if situation.engine_is_for_theory:  # it cannot simulate so many cells
        return log_uniform(usual, situation.length)
    return log_uniform(lowest, situation.length, knee=usual if situation.at_sites < 0.5 else 0)


def _kernel_prior(situation: Situation) -> Prior:
    if situation.is_ideal:
        return Prior("choice", choices=_ONE_SCALE)
    return Prior("choice", choices=(*_ONE_SCALE, "two-scale"), last_share=1 / 3)


def _selfing_prior(situation: Situation) -> Prior:
    if situation.options["sex_column"]:
        return Prior("uniform", 0, 0)
    return Prior("zero-or-uniform", 0, 0.95)


def _drift_prior(situation: Situation) -> Prior:
    return Prior("uniform", 0, 0) if situation.is_ideal else Prior("zero-or-log-uniform", 0.1, 100)


def _growth_prior(situation: Situation) -> Prior:
    return Prior("uniform", 1, 1) if situation.is_ideal else Prior("ratio", 1 / 8, 8)


def _site_radius_prior(situation: Situation) -> Prior:
    return log_uniform(situation.spacing * _FAR_BELOW / 10, situation.spacing / 2)


def _margin_prior(situation: Situation) -> Prior:
    return log_uniform(situation.length / 20, situation.length * 100)


def _genome_prior(situation: Situation) -> Prior:
    """A chromosome has at least one crossover, which is half a Morgan, and seldom over five."""
    if situation.chromosomes is None:
        return log_uniform(4, 40)
    if situation.chromosomes == 1:  # or a whole genome, which the file puts under one name
        return log_uniform(0.5, 40)
    return log_uniform(situation.chromosomes / 2, situation.chromosomes * 2.5)


def _mutation_model_prior(situation: Situation) -> Prior:
    return Prior("choice", choices=("snp",) if situation.markers == "snp" else ANY_MUTATION_MODEL)


def _mutation_rate_prior(situation: Situation) -> Prior:
    if situation.markers == "multi-allelic":
        return log_uniform(1e-6, 1e-2)
    return log_uniform(1e-7, 1e-3)


def _mutation_spread_prior(situation: Situation) -> Prior:
    return Prior("uniform", 0, 1.5 if situation.priors["mutation_rate"].free else 0)


def _alleles_prior(situation: Situation) -> Prior:
    seen = max(2, situation.most_alleles)
    return Prior("log-uniform", seen, 4 * seen)


USUAL_SIGMA = 0.1
"""In spacings of the sample. Below it, the default prior on the mutation rate reaches lower too."""
_FAR_BELOW = 1e-4
FEWEST_MIGRANTS = 1e-3
"""Even a habitat in pieces has so many, or its genes would have no common ancestor."""
_ONE_SCALE = ("triangular", "rayleigh", "gamma", "half-normal", "exponential")
ANY_MUTATION_MODEL = ("kam", "gsm", "iam")
_PEDIGREES = ("shared", "independent")
_RECURRENT = ("iam", "kam", "smm", "gsm")
_RANGE = "X|LOW:HIGH"


class ModelKeywords(TypedDict, total=False):
    nb: Annotated[
        Value,
        Parameter(
            "Wright's neighborhood size, 4 pi sigma^2 D (default: from 2 to 10,000, or to 100,000 "
            "in a narrow habitat)",
            Range(*NB_RANGE),
            _RANGE,
            topic=POPULATION,
            common=True,
            quantity=Quantity("Nb", "individuals", headline=True),
            prior=_nb_prior,
        ),
    ]
    sigma: Annotated[
        Value,
        Parameter(
            "dispersal: the standard deviation, along one axis, of the distance from parent to "
            "offspring within the habitat, in the unit of the coordinates (default: up to the "
            "sample's length)",
            Range(1e-12, 1e12),
            _RANGE,
            topic=POPULATION,
            common=True,
            quantity=Quantity("σ", "{length}", headline=True),
            prior=_sigma_prior,
        ),
    ]
    density: Annotated[
        Value,
        Parameter(
            "the effective density D, in individuals per squared unit of the coordinates; if "
            "you have a count, give --census-density instead",
            Range(1e-24, 1e24),
            _RANGE,
            topic=POPULATION,
            common=True,
            quantity=Quantity("D", "individuals per {length}²", headline=True),
        ),
    ]
    census_density: Annotated[
        Value,
        Setting(
            "the density of adults that you counted, per squared unit of the coordinates",
            Range(1e-24, 1e24),
            _RANGE,
            topic=POPULATION,
            common=True,
        ),
    ]
    density_ratio: Annotated[
        Value,
        Setting(
            "the effective density over that census density",
            Range(1e-9, 10),
            _RANGE,
            default="0.05:1.2",
            topic=POPULATION,
            idle=_without("census_density"),
        ),
    ]
    outline: Annotated[
        Any,
        Setting(
            "a file that draws the habitat: GeoJSON, WKT, a shapefile, GeoPackage, KML or a list "
            "of vertices; polygons may have holes and several parts, and a line needs "
            "--habitat-width",
            FileOrShape(),
            "FILE",
            topic=HABITAT,
            common=True,
            needs=Feature.OUTLINES,
        ),
    ]
    habitat: Annotated[
        Pair,
        Setting(
            "the length and width of the habitat, as in 1000x500 (default: unknown)",
            Sides(),
            "LENGTHxWIDTH",
            topic=HABITAT,
            common=True,
        ),
    ]
    habitat_margin: Annotated[
        Value,
        Parameter(
            "how far a habitat of unknown size reaches beyond the sample (default: from "
            "next to nothing to many times the sample's length)",
            Range(1e-12, 1e15),
            _RANGE,
            topic=HABITAT,
            idle=_habitat_known,
            quantity=Quantity("habitat margin", "{length}"),
            prior=_margin_prior,
            movable_ends=("upper",),  # no habitat is smaller than its sample
        ),
    ]
    habitat_width: Annotated[
        Value,
        Parameter(
            "the width of a long, narrow habitat, such as a shore or a roadside",
            Range(1e-12, 1e12),
            _RANGE,
            topic=HABITAT,
            common=True,
            idle=_habitat_given,
            quantity=Quantity("habitat width", "{length}"),
        ),
    ]
    migrants: Annotated[
        Value,
        Parameter(
            "where an outline has separate parts, the individuals a generation that come from "
            "anywhere in it, beyond those that dispersal carries across (default: 0.01 to 10)",
            Range(FEWEST_MIGRANTS, 1000),
            _RANGE,
            topic=HABITAT,
            idle=_one_part,
            quantity=Quantity("migrants", "per generation"),
            prior=lambda situation: log_uniform(0.01, 10),
            simulated=FEWEST_MIGRANTS,
            movable_ends=(),  # fewer are as good as none, and more are a permeable gap
        ),
    ]
    gap_permeability: Annotated[
        Value,
        Parameter(
            "where an outline has separate parts, the chance that a move which would end in "
            "another part does so (default: 0, or from 0.01 to 1)",
            Range(0, 1),
            _RANGE,
            topic=HABITAT,
            idle=_no_gaps,
            off=1,
            quantity=Quantity("permeability of gaps", logarithmic=False),
            prior=lambda situation: Prior("zero-or-log-uniform", 0.01, 1),
            simulated=1,
            movable_ends=(),
        ),
    ]
    immigration: Annotated[
        Value,
        Parameter(
            "the share of parents that lived outside a habitat whose edges you gave; 0 for a "
            "closed population (default: 0, or from 0.01 to 0.5)",
            Range(0, 0.5),
            _RANGE,
            topic=HABITAT,
            idle=_no_outside,
            needs=Feature.IMMIGRATION,
            quantity=Quantity("immigration", "share of parents", logarithmic=False, headline=True),
            prior=lambda situation: Prior("zero-or-log-uniform", 0.01, 0.5),
            simulated=0,
            movable_ends=(),
        ),
    ]
    outside_size: Annotated[
        Value,
        Parameter(
            "the effective size of the population that those parents lived in; the smaller it "
            "is, the more immigrants are related (default: 200 to 100,000)",
            Range(10, 1e12),
            _RANGE,
            topic=HABITAT,
            idle=_closed,
            needs=Feature.IMMIGRATION,
            quantity=Quantity("population outside", "individuals"),
            prior=lambda situation: log_uniform(200, 1e5),
            simulated=10_000,
            movable_ends=(),
        ),
    ]
    site_radius: Annotated[
        Value,
        Parameter(
            "the radius of the patch that individuals with the same coordinates came from; 0 for "
            "one spot (default: up to half the distance between sites)",
            Range(0, 1e12),
            _RANGE,
            topic=HABITAT,
            idle=_no_sites,
            quantity=Quantity("site radius", "{length}"),
            prior=_site_radius_prior,
            simulated=0,
            movable_ends=(),
        ),
    ]
    origin: Annotated[
        Pair,
        Setting(
            "the corner of the habitat with the lowest x and y (default: the sample lies in the "
            "middle)",
            Point(),
            "X,Y",
            topic=HABITAT,
        ),
    ]
    boundary: Annotated[
        str | None,
        Setting(
            "absorbing edges lose the offspring that cross them; a torus has no edges",
            OneOf(("absorbing", "torus")),
            default="absorbing",
            topic=HABITAT,
        ),
    ]
    plots: Annotated[
        str | None,
        Setting(
            "how to find separate plots: by the distances between them (auto), from the file's "
            "column of plots, or not at all",
            OneOf(("auto", "column", "none")),
            default="auto",
            topic=HABITAT,
        ),
    ]
    kernel: Annotated[
        str | Sequence[str] | None,
        Parameter(
            "the shape of dispersal: triangular, rayleigh (normal), half-normal, exponential, "
            "gamma, pareto, lomax or two-scale; list several, or write any, to average over them; "
            "gamma, pareto and lomax take a shape, as in lomax:3 (default: the first five and, "
            "except on a torus, two-scale)",
            Names(),
            "NAME|any",
            topic=POPULATION,
            prior=_kernel_prior,
            simulated="triangular",
        ),
    ]
    far_share: Annotated[
        Value,
        Parameter(
            "in the two-scale kernel, the share of moves that are long (default: 0.02 to 0.7)",
            Range(0.001, 0.9),
            _RANGE,
            topic=POPULATION,
            idle=_one_scale,
            quantity=Quantity("share that goes far"),
            prior=lambda situation: log_uniform(0.02, 0.7),
            simulated=0.1,
            movable_ends=(),
        ),
    ]
    near_scale: Annotated[
        Value,
        Parameter(
            "in the two-scale kernel, the sigma of the short moves as a share of the whole sigma "
            "(default: from as short as the lattice can show, up to 0.8)",
            Range(0.001, 1),
            _RANGE,
            topic=POPULATION,
            idle=_one_scale,
            quantity=Quantity("short moves' σ", "of σ"),
            prior=lambda situation: log_uniform(0.002, 0.8),
            simulated=0.3,
            movable_ends=(),
        ),
    ]
    selfing: Annotated[
        Value,
        Parameter(
            "the selfing rate of a diploid; give 0 if it cannot self (default: fis, which "
            "estimates it from the excess of homozygotes)",
            Range(0, 0.999, or_word="fis"),
            f"{_RANGE}|fis",
            topic=POPULATION,
            common=True,
            idle=_haploids,
            quantity=Quantity("selfing rate", logarithmic=False, headline=True),
            prior=_selfing_prior,
            simulated=0,
            movable_ends=(),
        ),
    ]
    pollen_share: Annotated[
        Value,
        Parameter(
            "the share of sigma^2 that is due to pollen, the rest being due to seed; at 0, both "
            "gene copies move alike (default: unknown)",
            Range(0, 0.999),
            _RANGE,
            topic=POPULATION,
            idle=_haploids,
            quantity=Quantity("pollen's share of σ²", logarithmic=False),
            prior=lambda situation: Prior("zero-or-uniform", 0.15, 0.9),
            simulated=0,
            movable_ends=(),
        ),
    ]
    pollen_far_share: Annotated[
        Value,
        Parameter(
            "pollen's own --far-share (default: as for seed)",
            Range(0.001, 0.9),
            _RANGE,
            topic=POPULATION,
            idle=_one_scale_or_haploids,
            quantity=Quantity("share of pollen that goes far"),
            prior=_like_seed("far_share"),
            movable_ends=(),
        ),
    ]
    pollen_near_scale: Annotated[
        Value,
        Parameter(
            "pollen's own --near-scale (default: as for seed)",
            Range(0.001, 1),
            _RANGE,
            topic=POPULATION,
            idle=_one_scale_or_haploids,
            quantity=Quantity("short pollen's σ", "of pollen's σ"),
            prior=_like_seed("near_scale"),
            movable_ends=(),
        ),
    ]
    survival: Annotated[
        Value,
        Parameter(
            "the chance that an adult lives to the next breeding season; 0 for an annual "
            "(default: unknown)",
            Range(0, 0.95),
            _RANGE,
            topic=LIFE,
            idle=_haploids,
            needs=Feature.LIFE_HISTORY,
            quantity=Quantity("adult survival", "per season", logarithmic=False),
            prior=lambda situation: Prior("zero-or-uniform", 0.2, 0.9),
            simulated=0,
            movable_ends=(),
        ),
    ]
    full_sibs: Annotated[
        Value,
        Parameter(
            "the chance that two offspring of one mother and season have the same father; 1 for "
            "lasting pairs (default: unknown)",
            Range(0, 1),
            _RANGE,
            topic=LIFE,
            idle=_haploids,
            needs=Feature.LIFE_HISTORY,
            quantity=Quantity("share of full sibs", logarithmic=False),
            prior=lambda situation: Prior("zero-or-uniform", 0, 1),
            simulated=0,
            movable_ends=(),
        ),
    ]
    breeders: Annotated[
        Value,
        Parameter(
            "the share of the sampled individuals that are breeding adults, and so may have "
            "offspring in the sample (default: unknown)",
            Range(0, 1),
            _RANGE,
            topic=LIFE,
            idle=_haploids,
            needs=Feature.LIFE_HISTORY,
            quantity=Quantity("share of breeders", logarithmic=False),
            prior=lambda situation: Prior("uniform", 0, 1),
            simulated=1,
            movable_ends=(),
        ),
    ]
    pedigree: Annotated[
        str | None,
        Parameter(
            "real loci have one shared pedigree; they look independent if close relatives were "
            "left out of the sample, or if it comes from a simulator such as IBDSim (default: "
            "either, but mostly shared)",
            OneOf(_PEDIGREES),
            topic=LIFE,
            idle=_haploids,
            needs=Feature.PEDIGREE_OF_EACH_LOCUS,
            prior=lambda situation: Prior("choice", choices=_PEDIGREES, last_share=0.2),
            simulated="shared",
        ),
    ]
    age: Annotated[
        Value,
        Parameter(
            "the generations since the population spread over its habitat, or was last well mixed; "
            "a young one lacks isolation by distance at long range (default: 50 to 10 million)",
            Range(20, 1e15),
            _RANGE,
            topic=POPULATION,
            needs=Feature.KINSHIP_MATRIX,
            quantity=Quantity("age of the population", "generations"),
            prior=lambda _: log_uniform(50, 1e7),
            movable_ends=(),
        ),
    ]
    regional_drift: Annotated[
        Value,
        Parameter(
            "the kinship within regions that distance does not explain, as patchy ground, barriers "
            "or history cause, in units of 1/Nb; 0 for an even population (default: unknown, or 0 "
            "on a torus)",
            Range(0, 1000),
            _RANGE,
            topic=POPULATION,
            needs=Feature.UNEVEN_GROUND,
            quantity=Quantity("regional drift", "times 1/Nb", logarithmic=False),
            prior=_drift_prior,
            simulated=0,
            movable_ends=(),
        ),
    ]
    growth: Annotated[
        Value,
        Parameter(
            "today's density over that of some tens of generations ago; 1 for a steady "
            "population (default: 1, or from 1/8 to 8; 1 on a torus)",
            Range(0.01, 100),
            _RANGE,
            topic=POPULATION,
            needs=Feature.UNEVEN_GROUND,
            quantity=Quantity("growth in density"),
            off=1,
            prior=_growth_prior,
            simulated=1,
            movable_ends=(),
        ),
    ]
    empty_ground: Annotated[
        Value,
        Parameter(
            "how far the gaps between a sample's clusters are empty ground, from 0 (not at all) to "
            "1 (the sample follows the population); it acts on the long moves of the two-scale "
            "kernel (default: unknown)",
            Range(0, 1),
            _RANGE,
            topic=HABITAT,
            idle=_one_scale,
            needs=Feature.KINSHIP_MATRIX,
            quantity=Quantity("empty ground", logarithmic=False),
            prior=lambda situation: Prior("zero-or-uniform", 0.5, 1),
            movable_ends=(),
        ),
    ]
    clumping: Annotated[
        Value,
        Parameter(
            "how much density varies by chance, from 0 (evenly spaced) to 1 (in family clumps); "
            "data do not inform it, and it raises D, the more the smaller Nb is (default: 0 to 1)",
            Range(0, 1),
            _RANGE,
            topic=LIFE,
            needs=Feature.KINSHIP_MATRIX,
            quantity=Quantity("clumping", logarithmic=False),
            prior=lambda situation: Prior("uniform", 0, 1),
            movable_ends=(),
        ),
    ]
    family_radius: Annotated[
        float | None,
        Setting(
            "if nests, litters or seed crops were sampled for a panel of SNPs, keep one of each "
            "set of close relatives that lie within this distance of each other",
            Number(0, 1e12),
            "X",
            topic=LIFE,
            needs=Feature.KINSHIP_MATRIX,
        ),
    ]
    sex_column: Annotated[
        str | None,
        Setting(
            "the column that says who is female and who is male, to estimate sigma for each",
            Text(),
            "COLUMN",
            topic=INDIVIDUALS,
            idle=_haploids,
            needs=Feature.TRAITS,
        ),
    ]
    male_over_female: Annotated[
        Value,
        Parameter(
            "the sigma of males over that of females (default: from 1/8 to 8)",
            Range(0.02, 50),
            _RANGE,
            topic=INDIVIDUALS,
            idle=_without("sex_column"),
            needs=Feature.TRAITS,
            quantity=Quantity("males' σ over females'", headline=True),
            prior=lambda situation: Prior("log-uniform", 1 / 8, 8),
            simulated=1,
        ),
    ]
    year_column: Annotated[
        str | None,
        Setting(
            "the column with the year or date of sampling, where a survey pools several years",
            Text(),
            "COLUMN",
            topic=INDIVIDUALS,
            idle=_haploids,
            needs=Feature.TRAITS,
        ),
    ]
    generation_time: Annotated[
        Value,
        Parameter(
            "the mean age of parents, in years (default: from 0.25 to 50)",
            Range(0.01, 1000),
            _RANGE,
            topic=INDIVIDUALS,
            idle=_without("year_column"),
            needs=Feature.TRAITS,
            quantity=Quantity("generation time", "years"),
            prior=lambda situation: log_uniform(0.25, 50),
            simulated=1,
            movable_ends=(),
        ),
    ]
    before_dispersal: Annotated[
        bool | str | None,
        Setting(
            "the individuals are nestlings, seeds or eggs at their mother's place: all of them, or "
            "those that meet a condition such as 'stage=seed'; those of one place and year are "
            "taken to have one mother",
            AllOrCondition(),
            "CONDITION",
            topic=INDIVIDUALS,
            idle=_haploids,
            needs=Feature.TRAITS,
        ),
    ]
    barrier: Annotated[
        Any,
        Setting(
            "a file that draws a road, river or fence as lines, in any format that --outline "
            "takes, to estimate how many moves get across",
            FileOrShape(),
            "FILE",
            topic=LANDSCAPE,
            idle=_no_edges,
            needs=Feature.LANDSCAPE,
        ),
    ]
    permeability: Annotated[
        Value,
        Parameter(
            "the chance that a move which would cross the barrier does so (default: 1, or "
            "anything less)",
            Range(1e-6, 1),
            _RANGE,
            topic=LANDSCAPE,
            idle=_without("barrier"),
            needs=Feature.LANDSCAPE,
            quantity=Quantity("permeability", logarithmic=False, headline=True),
            prior=lambda situation: Prior("share", 1e-6, 1),
            movable_ends=(),
        ),
    ]
    barrier_age: Annotated[
        Value,
        Parameter(
            "the generations for which the barrier has stood (default: from 2 to 1,000)",
            Range(1, 1e9),
            _RANGE,
            topic=LANDSCAPE,
            idle=_without("barrier"),
            needs=Feature.LANDSCAPE,
            quantity=Quantity("age of the barrier", "generations"),
            prior=lambda situation: log_uniform(2, 1000),
            simulated=20,
            movable_ends=(),
        ),
    ]
    by: Annotated[
        str | None,
        Setting(
            "estimate Nb, sigma and D for each habitat, region or period that this column names; "
            "or write place, to cut the sample into regions and map them",
            Text(),
            "COLUMN|place",
            topic=LANDSCAPE,
            idle=_haploids,
            needs=Feature.LANDSCAPE,
        ),
    ]
    group_sigma: Annotated[
        Value,
        Parameter(
            "the sigma of each group over that of the first (default: from 1/5 to 5)",
            Range(0.01, 100),
            _RANGE,
            topic=LANDSCAPE,
            idle=_without("by"),
            needs=Feature.LANDSCAPE,
            quantity=Quantity("σ over the first group's"),
            prior=lambda situation: Prior("log-uniform", 1 / 5, 5),
            simulated=1,
        ),
    ]
    group_density: Annotated[
        Value,
        Parameter(
            "the effective density of each group over that of the first (default: from 1/20 to 20)",
            Range(0.001, 1000),
            _RANGE,
            topic=LANDSCAPE,
            idle=_without("by"),
            needs=Feature.LANDSCAPE,
            quantity=Quantity("D over the first group's"),
            prior=lambda situation: Prior("log-uniform", 1 / 20, 20),
            simulated=1,
        ),
    ]
    mutation_model: Annotated[
        str | None,
        Parameter(
            "infinite alleles (iam), K alleles (kam), stepwise (smm), generalised stepwise (gsm), "
            "one mutation a locus (snp), or any of iam, kam and gsm (default: by the markers)",
            OneOf((*_RECURRENT, "snp", "any")),
            topic=MARKERS,
            prior=_mutation_model_prior,
            simulated="iam",
        ),
    ]
    mutation_rate: Annotated[
        Value,
        Parameter(
            "mutations per gene copy and generation; it has no effect on SNPs (default: a wide "
            "range that suits the markers)",
            Range(1e-12, 0.5),
            _RANGE,
            topic=MARKERS,
            idle=_unless_mutation(*_RECURRENT),
            quantity=Quantity("mutation rate", "per generation"),
            prior=_mutation_rate_prior,
            simulated=1e-4,
        ),
    ]
    mutation_spread: Annotated[
        Value,
        Parameter(
            "how much loci differ in mutation rate, as the standard deviation of its logarithm",
            Range(0, 3),
            _RANGE,
            topic=MARKERS,
            idle=_unless_mutation(*_RECURRENT),
            quantity=Quantity("spread of mutation rates", logarithmic=False),
            prior=_mutation_spread_prior,
            movable_ends=(),
        ),
    ]
    alleles: Annotated[
        Value,
        Parameter(
            "the number of possible alleles, in the K-alleles model",
            Range(2, 999),
            _RANGE,
            topic=MARKERS,
            idle=_unless_mutation("kam"),
            quantity=Quantity("possible alleles"),
            prior=_alleles_prior,
            simulated=10,
            movable_ends=(),
        ),
    ]
    multistep: Annotated[
        Value,
        Parameter(
            "the chance that a mutation changes one more repeat, in the generalised stepwise model",
            Range(0, 0.95),
            _RANGE,
            topic=MARKERS,
            idle=_unless_mutation("gsm"),
            quantity=Quantity("chance of a longer step", logarithmic=False),
            prior=lambda situation: Prior("uniform", 0, 0.6),
            simulated=0.22,
            movable_ends=(),
        ),
    ]
    genome_length: Annotated[
        Value,
        Parameter(
            "the length of the genetic map, in Morgans, which sets how much relatives vary in "
            "kinship (default: from the number of chromosomes, or else 4 to 40)",
            Range(0.5, 1e6),
            _RANGE,
            topic=MARKERS,
            needs=Feature.KINSHIP_MATRIX,
            quantity=Quantity("genome length", "Morgans"),
            prior=_genome_prior,
            movable_ends=(),
        ),
    ]
    dropout: Annotated[
        Value,
        Parameter(
            "the share of heterozygotes that are called as homozygotes, as happens at a low depth "
            "of sequencing (default: none, or up to 0.3)",
            Range(0, 0.9),
            _RANGE,
            topic=MARKERS,
            needs=Feature.KINSHIP_MATRIX,
            quantity=Quantity("allelic dropout", logarithmic=False),
            prior=lambda situation: Prior("zero-or-uniform", 0, 0.3),
            movable_ends=(),
        ),
    ]
    min_maf: Annotated[
        float | None,
        Setting(
            "leave out SNPs whose minor allele frequency is below this (default: 0.05 in the "
            "pedigree engine, else 0)",
            Number(0, 0.5),
            "X",
            topic=MARKERS,
            idle=_unless_mutation("snp"),
        ),
    ]
    null_alleles: Annotated[
        float | None,
        Setting(
            "the share of gene copies that fail to amplify",
            Number(0, 0.5),
            "X",
            topic=MARKERS,
            idle=_haploids,
        ),
    ]
    genotyping_error: Annotated[
        float | None,
        Setting(
            "the share of gene copies that are scored as another allele",
            Number(0, 0.5),
            "X",
            topic=MARKERS,
        ),
    ]
    coordinate_error: Annotated[
        Value,
        Parameter(
            "the standard deviation of the error in each coordinate, or of how far from home an "
            "animal is caught (default: none)",
            NumberOrRange(0, 1e12),
            _RANGE,
            topic=HABITAT,
            quantity=Quantity("coordinate error", "{length}", logarithmic=False),
            movable_ends=(),
        ),
    ]
    engine: Annotated[
        str | None,
        Setting(
            "; ".join(f"{name} {text}" for name, text in ENGINES.items())
            + " (default: pedigree from 150 diploid SNPs, else multiscale)",
            OneOf(tuple(ENGINES)),
            topic=ENGINE,
        ),
    ]
    allowance: Annotated[
        float | None,
        Setting(
            "how far a real population may differ from the pedigree engine's lattice, as the "
            "standard deviation of the logarithms of Nb and sigma",
            Number(0, 0.5),
            "X",
            default=discrepancy.SCATTER,
            topic=ENGINE,
            needs=Feature.KINSHIP_MATRIX,
        ),
    ]
    offspring: Annotated[
        int | None,
        Setting(
            "the offspring of each parent, in the forward engine",
            Whole(2, 1000),
            "N",
            default=15,
            topic=ENGINE,
            needs=Feature.WHOLE_POPULATION,
        ),
    ]
    burn_in: Annotated[
        int | None,
        Setting(
            "the generations that the forward engine runs before sampling (default: enough to "
            "reach equilibrium)",
            Whole(0, 10**15),
            "N",
            topic=ENGINE,
            needs=Feature.WHOLE_POPULATION,
        ),
    ]
    sampler: Annotated[
        str | None,
        Setting(
            "whether the forward engine draws a move from an alias table, or directly",
            OneOf(("alias", "direct")),
            default="alias",
            topic=ENGINE,
            needs=Feature.WHOLE_POPULATION,
        ),
    ]


MODEL: dict[str, Setting] = table_of(ModelKeywords)
PARAMETERS = {name: row for name, row in MODEL.items() if isinstance(row, Parameter)}
COLUMN_OPTIONS = ("sex_column", "year_column", "before_dispersal", "by")
TWO_SCALE_OPTIONS = tuple(
    name for name, row in MODEL.items() if row.idle in (_one_scale, _one_scale_or_haploids)
)


def options_needing(feature: Feature) -> list[str]:
    return [name for name, row in MODEL.items() if row.needs is feature]


_GIVEN = {name: row.quantity for name, row in PARAMETERS.items() if row.quantity}
_MAIN = {name: _GIVEN[name] for name in ("nb", "sigma", "density")}
OF_GROUPS = {
    f"{name}_{number}": Quantity(f"{main.label} of group {number}", main.unit)
    for number in range(1, MOST_GROUPS + 1)
    for name, main in _MAIN.items()
} | {
    f"group_{name}_{number}": Quantity(f"{main.label} of group {number} over group 1")
    for number in range(2, MOST_GROUPS + 1)
    for name, main in _MAIN.items()
}
QUANTITIES = {
    **_MAIN,
    "median_distance": Quantity("median distance", "{length}", headline=True),
    "distance_95": Quantity("95% go within", "{length}", headline=True),
    "sigma_female": Quantity("σ of females", "{length}", headline=True),
    "sigma_male": Quantity("σ of males", "{length}", headline=True),
    "male_over_female": _GIVEN["male_over_female"],
    "permeability": _GIVEN["permeability"],
    "linear_d_sigma2": Quantity("linear Dσ²", "individuals × {length}", headline=True),
    "density_ratio": Quantity("D over the census", headline=True),
    "sigma_seed": Quantity("seed σ", "{length}", headline=True),
    "sigma_pollen": Quantity("pollen σ", "{length}", headline=True),
    **_GIVEN,
    **OF_GROUPS,
}
"""The parameters and what follows from them, in the order in which results show them."""
