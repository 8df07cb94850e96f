"""What is written reads back the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibdabc
from ibdabc.cli.main import main

NAMES = st.text("abZé09_=+@'.- ", min_size=1, max_size=6).filter(lambda s: s == " ".join(s.split()))
NUMBERS = st.one_of(st.integers(0, 99), st.floats(40, 41), st.floats(1e6, 1e6 + 1e3))


def make(sizes, coordinates, **names):
    """A sample from allele sizes, with 0 for missing."""
    sizes = np.array(sizes)
    n, loci, _ = sizes.shape
    alleles = [np.setdiff1d(sizes[:, locus], 0) for locus in range(loci)]
    codes = np.stack([np.searchsorted(a, sizes[:, k]) for k, a in enumerate(alleles)], axis=1)
    default = {
        "ids": tuple(f"ind{k + 1}" for k in range(n)),
        "loci": tuple(f"locus{k + 1}" for k in range(loci)),
        "alleles": tuple(tuple(map(str, each)) for each in alleles),
    }
    return ibdabc.Sample(np.where(sizes > 0, codes, -1), coordinates, **(default | names))


@st.composite
def samples(draw, ploidies):
    n, loci, ploidy = (
        draw(st.integers(2, 12)),
        draw(st.integers(1, 5)),
        draw(st.sampled_from(ploidies)),
    )
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    sizes = rng.integers(0, draw(st.sampled_from([2, 3, 30, 99])), (n, loci, ploidy))
    sizes[0] += 1
    numbers = draw(st.sampled_from(NUMBERS.element_strategies))
    points = draw(st.lists(st.tuples(numbers, numbers), min_size=n, max_size=n))
    ids = draw(st.lists(NAMES, min_size=n, max_size=n, unique=True))
    return make(-np.sort(-sizes, axis=2), points, ids=tuple(ids))


@pytest.mark.parametrize(
    ("name", "ploidies"),
    [("a.csv", (1, 2, 4)), ("a.tsv", (1, 2)), ("a.gen", (1, 2)), ("a.spagedi", (1, 2, 4))],
)
@given(data=st.data())
def test_round_trip(tmp_path_factory, name, ploidies, data):
    sample, path = data.draw(samples(ploidies)), tmp_path_factory.getbasetemp() / name
    ibdabc.write(sample, path, overwrite=True)
    back = ibdabc.read(path)
    assert (back.ids, back.loci, back.alleles) == (sample.ids, sample.loci, sample.alleles)
    assert np.array_equal(back.genotypes, sample.genotypes)
    assert np.array_equal(back.coordinates, sample.coordinates)


@pytest.mark.parametrize(
    ("sizes", "text"),
    [
        ([[[1], [2]], [[2], [2]], [[0], [2]]], "ind1,0,0,1,2\nind2,1,0,2,2\nind3,2,0,NA,2\n"),
        (
            [[[11], [22]], [[12], [22]], [[22], [11]]],
            "ind1,0,0,11,22\nind2,1,0,12,22\nind3,2,0,22,11\n",
        ),
        (
            [[[12, 15], [1, 1]], [[0, 0], [2, 1]], [[12, 0], [1, 2]]],
            "ind1,0,0,12/15,1/1\nind2,1,0,NA,2/1\nind3,2,0,12/NA,1/2\n",
        ),
    ],
)
def test_the_stored_form_of_the_plain_table(tmp_path, calls, sizes, text):
    """Users keep these files, so this text must stay readable."""
    sample, path = make(sizes, [[0, 0], [1, 0], [2, 0]]), tmp_path / "a.csv"
    ibdabc.write(sample, path)
    assert path.read_text() == "id,x,y,locus1,locus2\n" + text
    assert calls(ibdabc.read(path)) == calls(sample)


PAIR = make([[[3, 4]], [[4, 4]]], [[0, 0], [1, 0]])


@pytest.mark.parametrize("name", ["a.csv", "a.spagedi"])
def test_names_stay_text_in_a_spreadsheet(tmp_path, name):
    sample = replace(PAIR, ids=("=1+1", "'=x"), loci=("@P",), plots=("+N", "-S"))
    ibdabc.write(sample, tmp_path / name)
    assert all(f"'{word}" in (tmp_path / name).read_text() for word in ("=1+1", "@P", "+N", "-S"))
    back = ibdabc.read(tmp_path / name)
    assert (back.ids, back.loci, back.plots) == (sample.ids, sample.loci, sample.plots)


@pytest.mark.parametrize("name", ["a.csv", "a.gen", "a.spagedi"])
@pytest.mark.parametrize("alleles", [("0", "1"), ("A", "G"), ("998", "1200")])
def test_alleles_that_a_format_lacks_are_renumbered(tmp_path, name, alleles):
    ibdabc.write(replace(PAIR, alleles=(alleles,)), tmp_path / name)
    assert np.array_equal(ibdabc.read(tmp_path / name).genotypes, PAIR.genotypes)


@pytest.mark.parametrize(
    ("sample", "name", "said"),
    [
        (PAIR, "a.txt", "which format"),
        (replace(PAIR, ids=("a,b", "c")), "a.gen", "cannot hold the name"),
        (make([[[1, 1, 2]], [[1, 2, 2]]], [[0, 0], [1, 0]]), "a.gen", "haploid or diploid"),
        (replace(PAIR, genotypes=np.array([[[0, 1]], [[1, -2]]])), "a.csv", "haploid genotypes"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, sample, name, said):
    with pytest.raises(ibdabc.InputError, match=said):
        ibdabc.write(sample, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_convert_overwrites_only_when_told_and_never_its_input(tmp_path, calls, capsys):
    source, target = tmp_path / "a.csv", tmp_path / "b.txt"
    ibdabc.write(PAIR, source)
    target.write_text("precious")
    command = ["convert", str(source), "--to", "genepop", "--out"]
    assert main([*command, str(target)]) == 2
    assert target.read_text() == "precious"
    assert main([*command, str(source), "--overwrite"]) == 2
    assert main([*command, str(target), "--overwrite"]) == 0
    assert calls(ibdabc.read(target)) == calls(ibdabc.read(source)) == ["3/4", "4/4"]
    assert "individuals 2 at 2 positions" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["xy.csv", "xy.log", "xy.fam"])
def test_convert_never_overwrites_its_sheet_whatever_that_is_called(name, tmp_path, capsys):
    source, sheet = tmp_path / "a.csv", tmp_path / name
    source.write_text("id,locus\na,3/4\nb,4/4\n")
    sheet.write_text(positions := "id,x,y\na,0,0\nb,1000,0\n")
    command = ["convert", str(source), "--coords", str(sheet), "--to", "genepop", "--overwrite"]
    assert main([*command, "--out", str(sheet)]) == 2
    assert "is an input of this command" in capsys.readouterr().err
    assert sheet.read_text() == positions
