from dataclasses import replace

import numpy as np
import pytest
from reference import KNOWN, PRIORS, QUIET
from scipy import stats

import ibdabc
from ibdabc.inference.goodness import LEVEL
from ibdabc.summaries.structure import STRUCTURE

DESIGN = {"transect": 40, "loci": 20, "mutation_model": "kam", "alleles": 6}


@pytest.mark.parametrize(
    "is_other",
    [np.arange(40) >= 20, np.random.default_rng(1).random(40) < 0.5],
    ids=["barrier", "mixture"],
)
def test_two_populations_are_a_misfit(is_other):
    one, other = (ibdabc.simulate(nb=30, seed=seed, **KNOWN | DESIGN) for seed in (1, 2))
    genotypes = np.where(is_other[:, None, None], other.genotypes, one.genotypes)
    data = replace(one, genotypes=genotypes, alleles=(tuple("123456"),) * 20)
    priors = PRIORS | {"mutation_model": "kam", "alleles": 6}
    content = ibdabc.infer(data, simulations=10_000, **priors, **QUIET).to_dict()
    fit, warning = content["goodness_of_fit"], content["warnings"][0]
    assert fit["p"] <= LEVEL
    assert fit["statistic"] in STRUCTURE
    assert warning["code"] == "model_misfit"
    assert fit["statistic"] in warning["message"]


@pytest.mark.slow
def test_data_from_the_model_give_uniform_p_values():
    design = {"transect": 20, "loci": 5, "replicates": 200, "simulations": 4000}
    study = ibdabc.calibrate(check_fit=True, workers=1, **design, **PRIORS, **QUIET)
    p = study.replicates.groupby("replicate").misfit_p.first()
    for level in (LEVEL, 0.1, 0.5):
        assert stats.binomtest(int((p <= level).sum()), len(p), level).pvalue > 0.001
    assert study.to_dict()["misfit_rate"] == (p <= LEVEL).mean()
