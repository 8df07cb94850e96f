"""Rules of the layout that the check on imports cannot express."""

import ast
import graphlib
import sys
import types
from collections import Counter
from dataclasses import replace
from pathlib import Path

import grimp
import numpy as np
from reference import PRIORS, QUIET

import ibdabc
from ibdabc.io.formats import FORMATS, format_named
from ibdabc.model.engines import ENGINES
from ibdabc.model.engines.multiscale import MultiscaleEngine
from ibdabc.model.parameters import MODEL, PARAMETERS, Parameter, Quantity
from ibdabc.model.priors import Prior
from ibdabc.model.setup import Setup
from ibdabc.runtime.checks import OneOf, Range
from ibdabc.summaries import vector
from ibdabc.summaries.statistic import Statistic


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in Path(ibdabc.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_a_row_in_the_table_gives_a_parameter_its_prior_and_its_values(sample, monkeypatch):
    row = Parameter("a test", Range(0, 1), quantity=Quantity("slope", logarithmic=False))
    for table in (MODEL, PARAMETERS):
        monkeypatch.setitem(table, "slope", replace(row, prior=lambda _: Prior("uniform", 0, 1)))
    assert Setup.of_data(sample, {}, None).model().describe()["slope"].endswith("(default)")
    model = Setup.of_data(sample, {"slope": (0.2, 0.4)}, None).model()
    assert all(0.2 <= values["slope"] <= 0.4 for values in model.probes())


def test_a_family_in_the_list_is_summarised_and_used(sample, monkeypatch):
    class Commonest:
        def __init__(self, sampling):
            self.statistics = [Statistic("copies of allele 0", "counts")]

        def __call__(self, genotypes):
            return np.sum(genotypes[0] == 0, axis=(1, 2))[:, None]

    monkeypatch.setattr(vector, "FAMILIES", (*vector.FAMILIES, Commonest))
    model = Setup.of_data(sample, {}, None).model()
    column = model.summarizer.names.index("copies of allele 0")
    assert model.summarizer(model.engine.observe(sample))[column] == np.sum(sample.genotypes == 0)
    assert column in model.informative


def test_a_row_in_the_registry_gives_a_format_its_turn(data_file, monkeypatch):
    table, module = format_named("table"), types.ModuleType("mine")
    module.FORMAT = replace(table, read=lambda *given: replace(table.read(*given), format="mine"))
    monkeypatch.setitem(sys.modules, "ibdabc.io.formats.mine", module)
    monkeypatch.setattr("ibdabc.io.reading.FORMATS", {"mine": (), **FORMATS})
    assert ibdabc.read(data_file).source.format == "mine"


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("ibdabc", cache_dir=None)
    modules = graph.modules - {"ibdabc"}  # it loads the rest lazily
    imports = {each: graph.find_modules_directly_imported_by(each) & modules for each in modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(modules)


def test_a_row_in_the_registry_and_a_class_make_an_engine(sample, monkeypatch, tmp_path):
    class Mine(MultiscaleEngine):
        name, method, citations = "mine", "data sets of my own making", ("neighborhood", "ranks")

        def default_simulations(self, by_table):
            return 4000

    module = types.ModuleType("mine")
    module.ENGINE = Mine
    monkeypatch.setitem(sys.modules, "ibdabc.model.engines.mine", module)
    monkeypatch.setitem(ENGINES, "mine", "is a test")
    monkeypatch.setitem(MODEL, "engine", replace(MODEL["engine"], takes=OneOf(tuple(ENGINES))))
    result = ibdabc.infer(sample, engine="mine", out=tmp_path, **PRIORS, **QUIET)
    assert result.to_dict()["model"]["engine"] == "mine"
    assert 3000 < result.simulations <= 4000
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "data sets of my own making (Wright 1946; Säilynoja" in report
    assert len(ibdabc.simulate(nb=20, transect=10, engine="mine", seed=1).ids) == 10
