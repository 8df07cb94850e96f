"""Whole genomes: any number of sites, a file for each chromosome, and shallow reads."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pytest
from bed_reader import to_bed
from hypothesis import given, settings
from hypothesis import strategies as st
from same import assert_same_data
from sequencing import AS_WRITTEN, coordinates, sequence, write_calls, write_reads

import ibdabc
from ibdabc.cli.main import main
from ibdabc.io import genome, sites
from ibdabc.io.fields import read_fields, read_likelihoods
from ibdabc.io.limits import LIMITS
from ibdabc.summaries.counts import snp_dosages


def panel(seed, individuals=60, loci=900):
    """Every third site is rare."""
    rng = np.random.default_rng(seed)
    counts = rng.binomial(2, rng.uniform(0.3, 0.7, loci), (individuals, loci))
    counts[1:, ::3], counts[0, ::3] = 0, 1
    return counts


def write_bed(path, counts, first=0):
    individuals, loci = counts.shape
    about = {"iid": [f"i{row}" for row in range(individuals)], "sid": ["."] * loci}
    about |= {"chromosome": [1] * loci, "bp_position": first + 1 + np.arange(loci)}
    about |= {"allele_1": ["A"] * loci, "allele_2": ["C"] * loci}
    to_bed(path, counts.astype(np.int8), about, count_A1=False)
    return path


WRITERS = {"vcf": write_calls, "bed": write_bed}


@pytest.fixture
def small(monkeypatch):
    """Limits that a small file passes, and batches of a few sites."""
    monkeypatch.setattr(genome, "ENOUGH_SNPS", 100)
    monkeypatch.setattr(sites, "_CHARACTERS_AT_ONCE", 3000)
    monkeypatch.setitem(LIMITS, "loci", 500)
    monkeypatch.setitem(LIMITS, "lines", 500)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_large_genome_gives_an_even_spread_of_its_common_sites(suffix, small, tmp_path):
    counts = panel(1)
    file = WRITERS[suffix](tmp_path / f"a.{suffix}", counts)
    sample = ibdabc.read(file, coords=coordinates(60))
    kept = sample.positions - 1
    assert len(kept) == 100
    assert np.all(kept % 3)
    assert np.all(np.abs(np.bincount(kept // 90) - 10) <= 2)
    np.testing.assert_array_equal(snp_dosages(sample.genotypes), counts[:, kept])
    assert "of 900 sites, kept 100 whose minor allele" in sample.describe()


def test_read_keeps_a_genome_within_the_limits_whole_and_inference_thins_it(small, tmp_path):
    file, coords = write_calls(tmp_path / "a.vcf", panel(1, loci=450)), coordinates(60)
    assert len(ibdabc.read(file, coords=coords).loci) == 450
    assert ibdabc.check(file, coords=coords).to_dict()["loci"] == 100


def test_a_large_genome_whose_depths_are_all_zero_keeps_its_calls(small, tmp_path):
    file = write_calls(tmp_path / "a.vcf", panel(1))
    text = file.read_text().replace("\tGT\t", "\tGT:DP\t")
    file.write_text(text.replace("/0", "/0:0").replace("/1", "/1:0"))
    sample = ibdabc.read(file, coords=coordinates(60))
    assert (len(sample.loci), sample.missing_share) == (100, 0)


def test_loci_are_chosen_before_they_are_thinned(small, tmp_path):
    file = write_calls(tmp_path / "a.vcf", panel(1))
    sample = ibdabc.read(file, coords=coordinates(60), keep_loci="1:8??,1:1")
    assert sample.positions.tolist() == [1, *range(800, 900)]
    assert "left out by --keep-loci (799)" in " ".join(sample.source.notes)


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=8)
@given(st.lists(st.integers(1, 899), min_size=1, max_size=3, unique=True))
def test_a_file_for_each_chromosome_gives_what_one_file_does(suffix, cuts):
    counts, write, starts = panel(2, 12), WRITERS[suffix], [0, *sorted(cuts)]
    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        patch.setitem(LIMITS, "loci", 100)
        for start, part in zip(starts, np.hsplit(counts, starts[1:]), strict=True):
            write(Path(scratch, f"chr{start:03}.{suffix}"), part, start)
        whole = ibdabc.read(write(Path(scratch, f"all.{suffix}"), counts), coords=coordinates(12))
        parts = ibdabc.read(Path(scratch, "chr*"), coords=coordinates(12))
    assert parts.loci == whole.loci
    assert_same_data(parts, whole)


def test_files_may_order_their_individuals_differently_but_must_have_the_same(tmp_path, capsys):
    counts = panel(3, 12, 30)
    first = write_calls(tmp_path / "1.vcf", counts[:, :10])
    second = write_calls(tmp_path / "2.vcf", counts[::-1, 10:], 10, np.arange(12)[::-1])
    sample = ibdabc.read([first, second], coords=coordinates(12))
    np.testing.assert_array_equal(snp_dosages(sample.genotypes), counts)

    (sheet := tmp_path / "xy.csv").write_text(coordinates(12).to_csv(index=False))
    assert main(["check", str(first), str(second), "--coords", str(sheet)]) == 0
    assert "1.vcf and 1 further file (VCF)" in capsys.readouterr().err
    assert main(["check", str(first), str(sheet)]) == 2
    assert "A table of coordinates goes after --coords" in capsys.readouterr().err
    with pytest.raises(ibdabc.InputError, match=r"not have the same individuals .*\(i11\)"):
        ibdabc.read([first, write_calls(tmp_path / "3.vcf", counts[:11])], coords=sheet)


def test_a_slow_file_shows_progress_in_the_command_alone(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(genome, "_SECONDS_BEFORE_A_BAR", 0)
    file = write_calls(tmp_path / "a.vcf", panel(1, 12))
    (sheet := tmp_path / "xy.csv").write_text(coordinates(12).to_csv(index=False))
    ibdabc.read(file, coords=sheet)
    assert not capsys.readouterr().err
    main(["check", str(file), "--coords", str(sheet)])
    assert "Reading a.vcf: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("kind", AS_WRITTEN)
def test_shallow_genotypes_come_from_the_reads_alone(kind, tmp_path):
    first, second = sequence(panel(4, 20), 1.0, np.random.default_rng(4), error=0)
    sample = ibdabc.read(write_reads(tmp_path / "a", first, second, kind), coords=coordinates(20))
    calls = np.select([first * second > 0, second > 0, first > 0], [1, 2, 0], -1)
    varies = np.array([len(each) == 2 for each in sample.alleles])
    np.testing.assert_array_equal(snp_dosages(sample.genotypes)[:, varies], calls[:, varies])
    np.testing.assert_array_equal(sample.depths[calls != 1], (first + second)[calls != 1])
    assert "the sequencing is shallow, with a depth of" in sample.describe()
    with pytest.warns(UserWarning, match="cannot hold its depths"):
        ibdabc.write(sample, tmp_path / "calls.csv")


def test_deep_calls_stand_as_written_but_those_of_a_shallow_individual(tmp_path):
    depths = np.full((20, 1), 15.0)
    first, second = sequence(panel(5, 20), depths, np.random.default_rng(5))
    deep = ibdabc.read(write_reads(tmp_path / "a", first, second, "GT:AD"), coords=coordinates(20))
    assert deep.depths is None

    first[3], second[3] = 0, 1  # which the caller takes for a heterozygote
    mixed = ibdabc.read(write_reads(tmp_path / "b", first, second, "GT:AD"), coords=coordinates(20))
    assert np.all(snp_dosages(mixed.genotypes)[3] == 2)
    np.testing.assert_array_equal(mixed.genotypes[4:], deep.genotypes[4:])
    assert "the sequencing of 1 individual is shallow" in mixed.describe()


def test_imputed_calls_are_not_corrected_for_their_depth(tmp_path):
    file = write_calls(tmp_path / "a.vcf", panel(6, 12))
    text = file.read_text().replace("\tGT\t", "\tGT:DP\t")
    file.write_text(text.replace("/0", "/0:1").replace("/1", "/1:1"))
    sample = ibdabc.read(file, coords=coordinates(12))
    assert sample.depths is None
    assert "so DP is not used" in sample.describe()


def test_beagle_names_nobody_and_its_faults_are_explained(tmp_path):
    first, second = sequence(panel(7, 12), 1.0, np.random.default_rng(7))
    file = write_reads(tmp_path / "a", first, second, "beagle")
    text = file.read_text().replace("\ti", "\tInd")

    def read(content):
        file.write_bytes(gzip.compress(content.encode()))
        return ibdabc.read(file, coords=coordinates(12))

    sample = read(text)
    assert "joined by row order" in sample.describe()
    sheet = coordinates(12).assign(id=[f"Ind{row}" for row in range(12)])[::-1]
    np.testing.assert_array_equal(ibdabc.read(file, coords=sheet).coordinates, sample.coordinates)
    assert (sample.chromosomes[1], sample.positions[1], sample.alleles[1]) == ("1", 2, ("A", "C"))
    for content, said in (
        (text[:-12], "line 901: this is not three likelihoods"),
        (text.replace("\t0.333333", "\t-1.09", 1), "three likelihoods from 0 to 1"),
        (text.replace("\tInd0", "", 1), "names each individual three times"),
        (text.replace("0.333333\t0.333333\t0.333333", "0.64\t0.32\t0.04"), "with a prior in them"),
    ):
        with pytest.raises(ibdabc.InputError, match=said):
            read(content)


@given(
    st.lists(st.floats(1e-6, 1), min_size=3, max_size=3), st.sampled_from(["%.8f", "%.8e", "%E"])
)
def test_likelihoods_are_read_in_any_notation(likelihoods, notation):
    none, one, two = logs = np.log([float(notation % each) for each in likelihoods])
    reads, faulty = read_likelihoods([" ".join(notation % each for each in likelihoods)], 1)
    assert faulty is None
    if min(np.abs(np.diff(np.sort(logs))).min(), abs(abs(none - two) - np.log(20))) > 1e-6:
        is_clear = one > max(none, two) or abs(none - two) > np.log(20)
        assert reads.copies.item() == (np.argmax(logs) if is_clear else -1)


@given(
    st.text("0123456789.,:-eE/PAS", max_size=25), st.permutations(["DP", "AD", "PL", "GL", "FT"])
)
def test_a_garbled_call_leaves_its_neighbour_alone(garbled, keys):
    sound = {"DP": "3", "AD": "0,3", "PL": "90,9,0", "GL": "-9,-0.9,0", "FT": "PASS"}
    line = "\t".join([garbled, ":".join(sound[key] for key in keys)])
    reads = read_fields([line], [":".join(keys)], [True], (1, 0))
    assert [each[0, 1] for each in reads] == [0, 3, 2]


@pytest.mark.parametrize("kind", ["beagle", "PL"])
def test_a_large_file_that_is_cut_short_in_a_site_that_is_thinned_away_is_refused(
    kind, small, tmp_path, monkeypatch
):
    monkeypatch.setattr(genome, "ENOUGH_SHALLOW_SNPS", 100)
    reads = sequence(panel(7, 12), 1.0, np.random.default_rng(7))
    file = write_reads(tmp_path / "a", *reads, kind)
    assert 900 not in ibdabc.read(file, coords=coordinates(12)).positions
    file.write_text(file.read_text()[:-40])
    with pytest.raises(ibdabc.InputError, match="may be cut short"):
        ibdabc.read(file, coords=coordinates(12))
