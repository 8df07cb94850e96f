"""What `calibrate`, `compare_kernels` and `plan` share: their arguments, and their folder."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from ibdabc.api import version1
from ibdabc.api.keywords import RUN, STUDY, SURVEY
from ibdabc.api.load import draw_report
from ibdabc.errors import InputError
from ibdabc.inference.abc.pilot import Stage
from ibdabc.inference.run import describe_run
from ibdabc.io.keywords import READING
from ibdabc.io.outline.option import DRAWN, with_drawings_read
from ibdabc.io.reading import read_for_inference
from ibdabc.io.screening.options import screening_options
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey
from ibdabc.runtime.caller import command
from ibdabc.runtime.checks import flag
from ibdabc.runtime.folder import Order, open_folder
from ibdabc.runtime.options import Options, checked, refuse_unknown, with_defaults
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.stored import FORMAT_VERSION
from ibdabc.runtime.workers import open_pool
from ibdabc.sample import Sample, sample_checksum
from ibdabc.studies.arms import Arm, Effort
from ibdabc.studies.kinds import Findings
from ibdabc.studies.result import Study, load_study, make_study

Changes = Mapping[str, Any]
"""Options that differ for the truth, or for one design."""


@dataclass(frozen=True)
class Call:
    """A study's keywords, checked and sorted."""

    keywords: Mapping[str, Any]
    sample: Sample | None
    design: Options
    given: Options
    run: Options
    effort: Effort
    screening: Options | None

    @classmethod
    def of(cls, data: Any, keywords: Mapping[str, Any], check_fit: bool = False) -> "Call":
        run = with_defaults(RUN | STUDY, checked(RUN | STUDY, keywords))
        effort = Effort(
            run["method"], run["replicates"], run["simulations"], run["pilot"], bool(check_fit)
        )
        given = with_drawings_read(checked(MODEL, keywords))
        reading = checked(READING, keywords)
        screening = screening_options(keywords)
        if data is None:
            if idle := (reading | screening).keys() - SURVEY.keys():
                raise InputError(f"{flag(min(idle))} is for reading data, and none are given.")
            return cls(keywords, None, checked(SURVEY, keywords), given, run, effort, None)
        if idle := {name for name in SURVEY.keys() - READING if keywords.get(name) is not None}:
            raise InputError(
                f"{flag(min(idle))} describes a design, and the data already give one. Drop it."
            )
        sample = read_for_inference(data, reading, run)
        return cls(keywords, sample, {}, given, run, effort, screening)

    def setup(self, design: Options | None = None) -> Setup:
        if self.sample is None:
            return Setup.of_survey(survey(self.design | (design or {}), self.given), self.given)
        return Setup.of_data(self.sample, self.given, self.run["max_loci"], self.screening)


def model_changes(changes: Changes | None, where: str) -> Options:
    """Checked changes to the model. None puts an option back to its default."""
    if not isinstance(changes or {}, Mapping):
        raise InputError(f"{flag(where)} takes a dictionary of options, but got {changes!r}.")
    refuse_unknown(changes or {}, MODEL, flag(where))
    return dict.fromkeys(changes or {}) | checked(MODEL, changes or {})


def label_of(changes: Changes) -> str:
    return " ".join(f"{name.replace('_', '-')}={value}" for name, value in changes.items())


def run_study(
    name: str,
    study: Callable[[Stage, list[Arm]], Findings],
    call: Call,
    arms_of: Callable[[Call], list[Arm]],
    own: Options,
    arms_in_version_1: Callable[[Call], list[Arm]] | None = None,
    recorded: Options | None = None,
) -> Study:
    """``own`` has the arguments that only this study takes.

    Where the default of one has changed, ``recorded`` has the value by which folders know it.
    """
    arms, run = arms_of(call), call.run

    def settings_in_version_1() -> dict[str, Any]:
        screening = version1.screening(call.screening or {})
        call_then = replace(call, given=version1.model_options(call.given), screening=screening)
        then = (arms_in_version_1 or arms_of)(call_then)
        effort = run["simulations"], run["pilot"]
        return _settings(
            [replace(a, budget=version1.default_budget(a.model, *effort)) for a in then]
        )

    request = call.given | call.design | asdict(call.effort) | {"max_loci": run["max_loci"]}
    request |= call.screening or {}
    request |= {key: repr(value) for key, value in (own | (recorded or {})).items()}
    models = [model for arm in arms for model in (arm.model, *arm.truths.values())]
    for option in DRAWN:
        if drawings := {model.describe().get(option, "") for model in models} - {""}:
            request[option] = sorted(drawings)  # what the files hold, and not their names
    request |= {"data": call.sample and sample_checksum(call.sample)} | models[0].traits_checksum()
    order = Order(name, request, _settings(arms), run["seed"], settings_in_version_1)
    first, progress = arms[0], Progress(run["progress"])
    with open_folder(run["out"], order, run["overwrite"]) as folder:
        if folder.finished:
            progress.say(f"{folder.path} already holds this study, finished.")
            result = load_study(folder.path, name)
        else:
            progress.say(first.setup.announce(first.model))
            with (
                open_pool(run["workers"], run["scheduler"]) as pool,
                progress.bar(sum(arm.cost for arm in arms), "simulations") as advance,
            ):
                stage = Stage(first.model, pool, folder.seed, folder.steps, advance)
                findings, cells = study(stage, arms)
            effort = asdict(call.effort)
            used = {key: value for key, value in effort.items() if value} | {"seed": folder.seed}
            data = call.sample.source.name if call.sample else None
            python = command(name.replace("-", "_"), data, {**call.keywords, **own, **used})
            content = {"format_version": FORMAT_VERSION, "study": name} | findings | effort
            content |= {"simulations": first.budget.simulations, "pilot": first.budget.pilot}
            content |= describe_run(first.setup, first.model, folder.seed, {"command": python})
            result = make_study(content, cells, run["out"])
        if run["out"] is not None:
            draw_report(result, folder.path)
    return result


def _settings(arms: list[Arm]) -> dict[str, Any]:
    """Those of the first arm, and what differs in each of the others."""
    shared = arms[0].fingerprint()
    settings = asdict(arms[0].effort) | {"models compared": [arm.label for arm in arms]} | shared
    for arm in arms[1:]:
        differing = arm.fingerprint().items() - shared.items()
        settings |= {f"{key} ({arm.label})": value for key, value in sorted(differing)}
    return settings
