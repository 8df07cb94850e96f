"""Other people's files. Those with reference values are also read in the classical tests."""

import numpy as np
import pytest

import ibdabc


def test_genalex_with_unlabelled_degrees(shared_data, calls):
    sample = ibdabc.read(shared_data / "formats/Pramorum_Curry_County_2001_2014.csv")
    assert sample.genotypes.shape == (513, 5, 2)
    assert (sample.ids[0], len(set(sample.plots))) == ("1004.1", 35)
    assert calls(sample)[0] == "165/168 216/226 130/250 166/186 376/485"
    # From 42.09105 N, 124.2748 W to 42.10417 N, 124.25667 W.
    assert sample.coordinates[1] - sample.coordinates[0] == pytest.approx([1496, 1459], abs=1)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Qagr_adult_genotypes.txt", "has no coordinates"),
        ("Qagr_genotypes.xlsx", "`sheet`"),
        ("nancycats.gen", "has no coordinates"),
        ("nancycats.str", "has no coordinates"),
        ("rootrot.csv", "has no coordinates.*binary"),
    ],
)
def test_refused_for_the_true_reason(shared_data, name, said):
    with pytest.raises(ibdabc.InputError, match=said):
        ibdabc.read(shared_data / "formats" / name)


def test_text_and_workbook_agree(shared_data, save, calls):
    coords, folder = save("site,x,y\nSedgwick,0,0\n"), shared_data / "formats"
    text = ibdabc.read(folder / "Qagr_adult_genotypes.txt", coords=coords)
    book = ibdabc.read(folder / "Qagr_genotypes.xlsx", coords=coords, sheet="Qagr_adult_genotypes")
    assert text.genotypes.shape == (262, 10, 2)
    assert (text.ids, text.loci, calls(text)) == (book.ids, book.loci, calls(book))


def test_genepop_and_structure_agree(shared_data, save):
    coords = save("pop,x,y\n" + "".join(f"{k},{k},0\n" for k in range(1, 18)))
    genepop, structure = (
        ibdabc.read(shared_data / "formats" / f"nancycats.{kind}", coords=coords)
        for kind in ("gen", "str")
    )
    assert genepop.genotypes.shape == (237, 9, 2)
    first, second = (
        sorted(zip(cats.plots, np.sort(cats.genotypes).tolist(), strict=True))
        for cats in (genepop, structure)
    )
    assert first == second


@pytest.mark.parametrize(("number", "n", "extent"), [(1, 150, [149, 0]), (2, 225, [14, 14])])
def test_three_digit_genepop(shared_data, number, n, extent):
    sample = ibdabc.read(shared_data / f"known-truth/ibdsim_{number}.gen")
    assert sample.genotypes.shape == (n, 15, 2)
    assert np.ptp(sample.coordinates, axis=0).tolist() == extent
