"""One panel of SNPs, written in the layout of each pipeline, reads back the same."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from bed_reader import to_bed
from hypothesis import given, settings
from hypothesis import strategies as st
from same import assert_same_data

import ibdabc
from ibdabc.io.limits import LIMITS


def lines(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def spelt(counts, *words):
    """The words for 0, 1 and 2 copies, and for no call."""
    return np.array(words)[counts].tolist()


def vcf(folder, ids, counts):
    head = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    calls = spelt(counts.T, "0/0:9", "0|1:8", "1/1:7", "0/0:0")
    rows = [[1, j + 1, ".", "A", "G", ".", ".", ".", "GT:DP", *row] for j, row in enumerate(calls)]
    meta = "##fileformat=VCFv4.2\n##contig=<ID=1>\n"
    for name, kind in (("GT", "String"), ("DP", "Integer")):
        meta += f'##FORMAT=<ID={name},Number=1,Type={kind},Description="">\n'
    return save(folder / "a.vcf", meta + lines([head + ids, *rows]))


def bcf(folder, ids, counts):
    pysam = pytest.importorskip("pysam")
    with (
        pysam.VariantFile(str(vcf(folder, ids, counts))) as text,
        pysam.VariantFile(str(folder / "a.bcf"), "wb", header=text.header) as binary,
    ):
        for record in text:
            binary.write(record)
    return folder / "a.bcf"


def bed(folder, ids, counts):
    to_bed(folder / "a.bed", np.where(counts < 0, np.nan, counts), properties={"iid": ids})
    return folder / "a.bed"


def ped(folder, ids, counts):
    save(folder / "a.map", lines([1, f"s{j}", 0, j + 1] for j in range(counts.shape[1])))
    calls = spelt(counts, "A A", "G A", "G G", "0 0")
    rows = (["f", name, 0, 0, 0, -9, *row] for name, row in zip(ids, calls, strict=True))
    return save(folder / "a.ped", lines(rows, " "))


def hapmap(folder, ids, counts):
    head = "rs# alleles chrom pos strand assembly# center protLSID assayLSID panelLSID QCcode"
    calls = spelt(counts.T, "A", "R", "G", "N")
    rows = [[f"s{j}", "A/G", 1, j + 1, "+", *["NA"] * 6, *row] for j, row in enumerate(calls)]
    return save(folder / "a.hmp.txt", lines([head.split() + ids, *rows]))


def vcftools(folder, ids, counts):
    save(folder / "a.012.indv", lines([name] for name in ids))
    save(folder / "a.012.pos", lines([1, j + 1] for j in range(counts.shape[1])))
    return save(folder / "a.012", lines([i, *row] for i, row in enumerate(counts)))


def dart(folder, ids, rows):
    head = ["AlleleID", "CloneID", "SNP", "SnpPosition", "CallRate"]
    return save(folder / "a.csv", lines([["*"] * 5 + ["plate"] * len(ids), head + ids, *rows], ","))


def dart_one_row(folder, ids, counts):
    calls = enumerate(spelt(counts.T, "0", "2", "1", "-"))
    return dart(folder, ids, [[f"{j}|F|0-5:A>G", j, "5:A>G", 5, 1, *row] for j, row in calls])


def dart_two_rows(folder, ids, counts):
    rows = []
    for j, row in enumerate(counts.T):
        rows.append([f"{j}|F|0--5:A>G", j, "", 5, 1, *spelt(row, "1", "1", "0", "-")])
        rows.append([f"{j}|F|0-5:A>G-5:A>G", j, "5:A>G", 5, 1, *spelt(row, "0", "1", "1", "-")])
    return dart(folder, ids, rows)


def loci_in_rows(folder, ids, counts):
    rows = [[f"s{j}", *row] for j, row in enumerate(spelt(counts.T, "AA", "AG", "GG", "NA"))]
    return save(folder / "a.csv", lines([["snp", *ids], *rows], ","))


def two_rows_each(folder, ids, counts):
    rows = [["id", *(f"s{j}" for j in range(counts.shape[1]))]]
    for name, row in zip(ids, counts, strict=True):
        rows += [[name, *spelt(row, "A", "A", "G", "N")], [name, *spelt(row, "A", "G", "G", "N")]]
    return save(folder / "a.csv", lines(rows, ","))


def plain(folder, ids, counts):
    calls = spelt(counts, "A/A", "A/G", "G/G", "NA")
    rows = [[name, *row] for name, row in zip(ids, calls, strict=True)]
    head = ["id", *(f"s{j}" for j in range(counts.shape[1]))]
    return save(folder / "plain.csv", lines([head, *rows], ","))


def save(path, text):
    path.write_text(text)
    return path


LAYOUTS = [vcf, bcf, bed, ped, hapmap, vcftools, dart_one_row, dart_two_rows]
LAYOUTS += [loci_in_rows, two_rows_each]


def read(layout, folder, individuals, loci, seed):
    rng = np.random.default_rng(seed)
    counts = rng.choice([0, 1, 2, -1], (individuals, loci), p=[0.4, 0.3, 0.2, 0.1])
    counts[:3] = [[0], [1], [2]]  # every locus and every individual has some calls
    counts[:, 0] = np.abs(counts[:, 0])
    ids = [f"bird{i}" for i in rng.permutation(individuals)]
    places = [[f"bird{i}", *rng.integers(1000, size=2)] for i in range(individuals)]
    coords = save(folder / "xy.csv", lines([["id", "x", "y"], *places], ","))
    return ibdabc.read(layout(folder, ids, counts), coords=coords)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(4, 21), st.integers(3, 30), st.integers(0, 2**32))
def test_every_layout_reads_back_the_same(layout, individuals, loci, seed):
    with tempfile.TemporaryDirectory() as folder:
        assert_same_data(*(read(f, Path(folder), individuals, loci, seed) for f in (layout, plain)))


@pytest.mark.parametrize(("what", "limit"), [("individuals", 5), ("loci", 20), ("cells", 100)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_obeys_the_limits(layout, what, limit, tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, what, limit)
    if layout in (vcf, bcf, bed) and what != "individuals":  # a genome is thinned to fit
        assert len(read(layout, tmp_path, 8, 30, 1).loci) == {"loci": 20, "cells": 12}[what]
        return
    with pytest.raises(ibdabc.InputError, match=f"more than {limit} {what}"):
        read(layout, tmp_path, 8, 30, 1)


def test_counts_may_be_written_as_decimals(tmp_path):
    def decimals(folder, ids, counts):
        rows = zip(ids, np.char.mod("%.3e", counts), strict=True)
        return save(folder / "a.txt", lines([name, *row] for name, row in rows))

    assert_same_data(*(read(layout, tmp_path, 12, 20, 1) for layout in (decimals, plain)))


def test_a_bcf_that_is_cut_short_is_refused(tmp_path):
    read(bcf, tmp_path, 20, 3000, 1)
    (tmp_path / "a.bcf").write_bytes((tmp_path / "a.bcf").read_bytes()[:-3000])
    with pytest.raises(ibdabc.InputError, match="cut short"):
        ibdabc.read(tmp_path / "a.bcf", coords=tmp_path / "xy.csv")
