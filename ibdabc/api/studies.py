"""`calibrate`, `compare_kernels` and `plan`: inference on data whose truth is known."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

from ibdabc.api.load import finish
from ibdabc.api.read import read
from ibdabc.errors import InputError
from ibdabc.inference.abc.pilot import Stage
from ibdabc.inference.run import describe_run
from ibdabc.model.options import ModelOptions, flag
from ibdabc.model.priors import MAIN, kernel_names
from ibdabc.model.setup import Setup, split_options
from ibdabc.model.survey import survey
from ibdabc.runtime.caller import command
from ibdabc.runtime.folder import FORMAT_VERSION, open_folder
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.workers import open_pool, worker_count
from ibdabc.sim.kernels import KERNELS
from ibdabc.studies.arms import Arm, Effort
from ibdabc.studies.kinds import BASE, Findings, calibration, kernel_comparison, survey_plan
from ibdabc.studies.result import Study, load_study, make_study

Changes = dict[str, Any]
_DESIGN = ("transect", "plot", "spacing", "ploidy", "loci")
_RUNNING = {
    "out": None,
    "seed": None,
    "workers": None,
    "scheduler": None,
    "overwrite": False,
    "progress": True,
}


def calibrate(
    data: Any = None,
    *,
    replicates: int = 200,
    method: str = "table",
    simulations: int | None = None,
    pilot: int | None = None,
    true: Changes | None = None,
    vary: Sequence[Changes] = (),
    check_fit: bool = False,
    **options: Any,
) -> Study:
    """Simulation-based calibration: draw parameters, simulate data, infer, and compare.

    Parameters
    ----------
    data
        A sample whose coordinates, loci and gaps the replicates copy. Without it, the design
        comes from ``transect``, ``plot``, ``spacing``, ``ploidy`` and ``loci``, as in `simulate`.
    method
        ``"smc"`` runs what `infer` runs on each replicate, sharing the pilot. ``"table"`` answers
        all from one reference table, hundreds of times faster.
    true
        Model options that differ for the simulated truth, such as ``{"kernel": "lomax"}``.
    vary
        Further truths, each given by its changes from ``true``.
    check_fit
        Also run the goodness-of-fit test on each replicate, and say how often it warns.
    simulations, pilot, options
        As for `infer`: ``out``, ``seed``, ``workers``, ``scheduler``, ``overwrite``,
        ``progress``, ``max_loci``, and the options for the model and for reading.
    """
    effort = Effort(method, replicates, simulations, pilot, check_fit)
    truths = {BASE: true or {}} | {_label(changes): (true or {}) | changes for changes in vary}
    arms = [Arm.of("model", _setup(data, options), truths, effort)]
    return _run("calibrate", calibration, arms, options | {"true": true, "vary": vary or None})


def compare_kernels(
    data: Any = None,
    *,
    kernels: str | Sequence[str] = (*KERNELS, "any"),
    replicates: int = 200,
    method: str = "table",
    simulations: int | None = None,
    pilot: int | None = None,
    true: Changes | None = None,
    **options: Any,
) -> Study:
    """Score every assumed kernel on data from every true one, at equal realised σ.

    ``kernels`` are both the true and the assumed ones, but ``"any"`` is only assumed. Given
    ``data``, the result also has their posterior under each kernel, and the kernels'
    probabilities. The other arguments are those of `calibrate`.
    """
    if options.get("kernel") is not None or "kernel" in (true or {}):
        raise InputError("compare-kernels sets the kernel itself. List them with --kernels.")
    listed = kernels.split(",") if isinstance(kernels, str) else kernels
    parsed = (kernel_names(name) for name in listed)
    assumed = list(dict.fromkeys("any" if len(names) > 1 else names[0] for names in parsed))
    named = [name for name in assumed if name != "any"]
    if not named:
        raise InputError("--kernels needs at least one kernel by name, to simulate from.")
    if data is not None and len(named) > 1:  # the probabilities need a model that has them all
        mixture = "any" if set(named) == set(KERNELS) else ",".join(named)
        assumed = list(dict.fromkeys([*assumed, mixture]))
    setup, effort = _setup(data, options), Effort(method, replicates, simulations, pilot)
    truths = {name: (true or {}) | {"kernel": name} for name in named}
    arms = [
        Arm.of(name, replace(setup, options=replace(setup.options, kernel=name)), truths, effort)
        for name in assumed
    ]
    call = options | {"kernels": listed, "true": true}
    return _run("compare-kernels", kernel_comparison, arms, call)


def plan(
    designs: Sequence[Changes],
    *,
    replicates: int = 200,
    method: str = "table",
    simulations: int | None = None,
    pilot: int | None = None,
    true: Changes | None = None,
    **options: Any,
) -> Study:
    """Compare sampling designs by the precision that they would give.

    A design is a dictionary with some of ``transect``, ``plot``, ``spacing``, ``ploidy`` and
    ``loci``; those given as options hold for all designs. Two of ``nb``, ``sigma`` and
    ``density`` must be given, so that all designs face the same populations. The other arguments
    are those of `calibrate`.
    """
    if not designs:
        raise InputError("give at least one --design, such as 'transect=100 loci=20'.")
    if sum(options.get(name) is not None for name in MAIN) < 2:
        raise InputError(
            "plan needs the ranges that you expect for two of --nb, --sigma and --density, so that "
            "all designs are compared on the same populations."
        )
    effort, arms = Effort(method, replicates, simulations, pilot), []
    for design in designs:
        if unknown := design.keys() - set(_DESIGN):
            raise InputError(f"a design takes {', '.join(_DESIGN)}, but got {min(unknown)!r}.")
        arms.append(
            Arm.of(_label(design), _setup(None, options | design), {BASE: true or {}}, effort)
        )
    return _run("plan", survey_plan, arms, {"designs": designs} | options | {"true": true})


def _label(changes: Changes) -> str:
    return " ".join(f"{name.replace('_', '-')}={value}" for name, value in changes.items())


def _setup(data: Any, options: dict[str, Any]) -> Setup:
    given = {k: v for k, v in options.items() if v is not None and k not in _RUNNING}
    max_loci = given.pop("max_loci", None)
    if data is None:
        design = survey(**{name: given.pop(name) for name in _DESIGN if name in given})
        return Setup.of_survey(design, ModelOptions.of(given))
    if unused := given.keys() & set(_DESIGN) - {"ploidy"}:
        raise InputError(f"{flag(min(unused))} describes a design, and the data already give one.")
    model_options, read_options = split_options(given)
    return Setup.of_data(read(data, **read_options), model_options, max_loci)


def _run(
    name: str, study: Callable[[Stage, list[Arm]], Findings], arms: list[Arm], call: dict[str, Any]
) -> Study:
    out, seed, workers, scheduler, overwrite, progress = (
        call.get(*item) for item in _RUNNING.items()
    )
    first, workers, shown = arms[0], worker_count(workers), Progress(progress)
    shown.say(first.setup.announce(first.model))
    effort, shared = asdict(first.effort), first.fingerprint()
    settings = effort | {"models compared": [arm.label for arm in arms]} | shared
    for arm in arms[1:]:
        differing = arm.fingerprint().items() - shared.items()
        settings |= {f"{key} ({arm.label})": value for key, value in sorted(differing)}
    with open_folder(out, name, settings, seed, overwrite) as folder:
        if folder.finished:
            shown.say(f"{folder.path} already holds this study, finished.")
            result = load_study(folder.path, name)
        else:
            with (
                open_pool(workers, scheduler) as pool,
                shown.bar(sum(arm.cost for arm in arms), "simulations") as advance,
            ):
                stage = Stage(first.model, pool, folder.seed, folder.steps, advance)
                findings, cells = study(stage, arms)
            data = first.setup.sample.source.name if first.setup.panel.observed else None
            used = {key: value for key, value in effort.items() if value} | {"seed": folder.seed}
            python = command(name.replace("-", "_"), data, call | used)
            content = {"format_version": FORMAT_VERSION, "study": name} | findings | effort
            content |= {"simulations": first.budget.simulations, "pilot": first.budget.pilot}
            content |= describe_run(first.setup, first.model, folder.seed, {"command": python})
            result = make_study(content, cells, None if out is None else folder.path)
        if out is not None:
            finish(result, folder.path)
    return result
