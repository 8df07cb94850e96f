"""Kinship and screening from few reads, held against those from the true genotypes."""

from dataclasses import replace

import numpy as np
import pytest
from reference import SLIM
from sequencing import sequence

import ibdabc
from ibdabc.depth import hidden_heterozygotes, worth_in_loci
from ibdabc.distance import group_points
from ibdabc.inference.warnings import on_markers
from ibdabc.io.screening.loci import outliers
from ibdabc.io.screening.tally import Tally
from ibdabc.model.setup import Setup
from ibdabc.sample import subset
from ibdabc.summaries.counts import SnpCalls, snp_dosages
from ibdabc.summaries.kin import centred
from ibdabc.summaries.panel import genomic_kinship


@pytest.fixture(scope="module")
def true():
    """A hundred of a SLiM plot. Each SNP stands eight times, as in a dense panel."""
    stem = SLIM / "perennial23_plot"
    sample = ibdabc.read(f"{stem}.vcf.gz", coords=f"{stem}.coords.csv")
    sample = subset(sample, rows=np.argsort(sample.coordinates[:, 0], kind="stable")[:100])
    sample = Setup.of_data(sample, {}, None).sample
    return subset(sample, loci=np.arange(len(sample.loci)).repeat(8))


def read_at(sample, depth, seed, counts=None):
    """Depth varies among individuals."""
    rng = np.random.default_rng(seed)
    counts = snp_dosages(sample.genotypes) if counts is None else counts
    first, second = sequence(counts, depth * rng.lognormal(0, 0.4, (len(counts), 1)), rng)
    genotypes = np.dstack([first == 0, second > 0]).astype(np.int16)
    genotypes[first + second == 0] = -1
    return replace(sample, genotypes=genotypes, depths=(first + second).astype(np.uint8))


@pytest.mark.parametrize("depth", [0.5, 2])
def test_kinship_keeps_its_scale(true, depth):
    def kinship(dosages):
        return centred(*genomic_kinship(dosages)[:2])[0]

    wanted, dosages = kinship(SnpCalls.of(true)), SnpCalls.of(read_at(true, depth, 1))
    found, uncorrected = kinship(dosages), kinship(SnpCalls.certain(dosages.counts))
    assert np.polyfit(wanted, found, 1)[0] == pytest.approx(1, abs=0.04)
    assert np.polyfit(wanted, uncorrected, 1)[0] < 0.75


def test_each_pair_gets_the_noise_of_its_own_depths(true):
    shallow = read_at(true, 0.5, 2)
    engines = [Setup.of_data(each, {}, None).model().engine for each in (true, shallow)]
    wanted, found = (
        e.kin.fine(0, e.observe(s)[0]) for e, s in zip(engines, (true, shallow), strict=True)
    )
    added = engines[1].noises[0].pair_variance - engines[0].noises[0].pair_variance
    added /= engines[0].kin.regions[0].pairs_kept
    for third in np.array_split(np.argsort(added), 3):
        assert np.var((found - wanted)[third]) == pytest.approx(added[third].mean(), rel=0.3)


@pytest.mark.parametrize("heterozygosity", [0.03, 0.3])
def test_the_hidden_heterozygotes_are_counted(true, heterozygosity):
    rng = np.random.default_rng(3)
    shares = [0.7 - heterozygosity, heterozygosity, 0.3]
    counts = rng.choice(3, true.genotypes.shape[:2], p=shares)
    first, second = sequence(counts, 1.0, rng, error=0)
    genotypes = np.where((first + second > 0)[:, :, None], np.dstack([first == 0, second > 0]), -1)
    hidden = np.sum((counts == 1) & (first * second == 0) & (first + second > 0))
    found = hidden_heterozygotes(genotypes, (first + second).astype(np.uint8)).sum()
    assert found == pytest.approx(hidden, rel=0.03)  # 4 standard errors, for the rarer


@pytest.mark.parametrize("depth", [0.5, 2])
def test_screening_takes_shallow_data_for_sound_and_still_finds_a_repeat(true, depth):
    twice = subset(true, rows=np.append(np.arange(100), 7))
    twice = replace(twice, ids=(*true.ids, f"{true.ids[7]}_again"))
    findings = ibdabc.check(read_at(twice, depth, 4)).findings
    assert [(each.kind, len(each.individuals)) for each in findings] == [("repeats", 1)]


def test_a_dense_panel_needs_more_than_one_outlier_for_a_warning(true):
    def found(planted):
        genotypes = true.genotypes.copy()
        genotypes[:, :planted] = (group_points(true.coordinates, 12) % 2)[:, None, None]
        return outliers(Tally.of(replace(true, genotypes=genotypes))).tolist()

    assert (found(1), found(30)) == ([], list(range(30)))


def test_screening_finds_paralogs_in_shallow_data(true):
    counts = snp_dosages(true.genotypes)
    counts[:, :200] = 1
    (finding,) = ibdabc.check(read_at(true, 3, 5, counts)).findings
    assert finding.kind == "paralogs"
    assert len(finding.loci) == pytest.approx(200, abs=40)


def test_the_classical_estimates_say_that_shallow_calls_mislead_them(true):
    panel = subset(true, loci=np.arange(0, len(true.loci), 16))
    deep, shallow = (
        ibdabc.summarize(each, permutations=0, bootstraps=0).to_dict()
        for each in (panel, read_at(panel, 0.5, 7))
    )
    assert shallow["rousset_e"]["nb"] < deep["rousset_e"]["nb"] / 2
    assert shallow["loiselle"]["nb"] == pytest.approx(deep["loiselle"]["nb"], rel=0.3)
    assert ["shallow" in " ".join(each["notes"]) for each in (deep, shallow)] == [False, True]


def test_too_few_reads_or_another_engine_get_a_warning(true):
    few = read_at(subset(true, loci=np.arange(0, len(true.loci), 50)), 0.5, 6)
    assert worth_in_loci(few.depths) == pytest.approx(len(few.loci) / 20, rel=0.3)
    for given, code in (({}, "few_snps"), ({"engine": "multiscale"}, "shallow_calls")):
        setup = Setup.of_data(few, given, None)
        assert [each.code for each in on_markers(setup.model(), setup.sample)] == [code]
