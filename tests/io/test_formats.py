"""One small survey in every format, as people save it; then each format's own traps."""

import gzip
import hashlib
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibdabc
from ibdabc.io.calls import decode_calls
from ibdabc.io.limits import LIMITS

COORDS = "id,x,y\nBé1,0.5,10\n002,3,12.25\nc,7,11\n"
FILES = {
    "table": "ID\tX\tY\tP\tQ\nBé1\t0.5\t10\t120/124\t88/88\n002\t3\t12.25\tNA\t88/90\n"
    "c\t7\t11\t124/124\t90/90\n",
    "genepop": "Title\nP, Q\nPOP\n0.5 10 Bé1, 120124 088088\npop\n3 12.25 002 , 000000\n 088090\n"
    "Pop\n7 11 c,\t124124 090090",
    "spagedi": "// note\n3\t0\t2\t2\t3\t2\n-2\nInd\tX\tY\tP\tQ\nBé1\t0.5\t10\t120124\t88088\n"
    "// note\n002\t3\t12.25\t0\t88/90\nc\t7\t11\t124 124\t90090\nEND\n",
    "genalex": "2\t3\t1\t3\nTitle\t\t\tA\nInd\tPop\tP\t\tQ\t\t\tX\tY\n"
    "Bé1\tA\t120\t124\t88\t88\t\t0.5\t10\n002\tA\t0\t0\t88\t90\t\t3\t12.25\n"
    "c\tA\t124\t124\t90\t90\t\t7\t11\n",
    "structure": "P Q\nBé1 1 120 88\nBé1 1 124 88\n002 1 -9\t88\n002 1 -9 90\n"
    "c 2 124 90\nc 2 124 90\n",
}
SAVED = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "padded": lambda text: text.replace("\n", "\t\t\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def assert_survey(calls):
    def check(sample):
        assert (sample.ids, sample.loci) == (("Bé1", "002", "c"), ("P", "Q"))
        assert calls(sample) == ["120/124 88/88", "?/? 88/90", "124/124 90/90"]
        assert sample.coordinates.tolist() == [[0.5, 10], [3, 12.25], [7, 11]]

    return check


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("format", FILES)
def test_any_format_saved_any_way(load, assert_survey, format, saved):
    content = SAVED[saved](FILES[format])
    sample = load(content, coords=COORDS if format == "structure" else None)
    assert_survey(sample)
    assert sample.source.format.lower().startswith(format)
    assert sample.source.sha256 == hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("format", ["table", "genalex"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: "sep=;\n" + text.replace("\t", " ; "),
        lambda text: "Survey of 2019\n\n" + text,
        lambda text: "".join('"' + line.replace("\t", '","') + '"\n' for line in text.splitlines()),
    ],
)
def test_spreadsheet_exports(load, assert_survey, format, change):
    assert_survey(load(change(FILES[format])))


def test_totals_blanks_and_row_names(load, assert_survey):
    assert_survey(load(FILES["table"] + "Total\t10.5\t33.25\t\t\nMeasured by tape\n"))
    assert_survey(load(FILES["table"].replace("\t", "   ")))
    assert_survey(load(FILES["table"].removeprefix("ID\t")))


def test_another_code_page(load):
    content = FILES["table"].replace("Bé1", "Łódź").encode("cp1250")
    assert "`encoding`" in load(content).describe()
    assert load(content, encoding="cp1250").ids[0] == "Łódź"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, text in sheets.items():
        page = book.create_sheet(title)
        for line in text.splitlines():
            cells = line.replace(",", "\t").split("\t")
            page.append([float(c) if c.replace(".", "").isdigit() else c or None for c in cells])
            if cells[0] == "002":
                page.cell(page.max_row, 1).number_format = "000"
    book.save(path)
    return path


@pytest.mark.parametrize("format", ["table", "genalex"])
def test_workbooks(tmp_path, assert_survey, format):
    assert_survey(ibdabc.read(workbook(tmp_path / "a.xlsx", data=FILES[format])))
    both = workbook(tmp_path / "b.xlsx", places=COORDS, data=FILES[format])
    with pytest.raises(ibdabc.InputError, match="`sheet`: Sheet, places, data"):
        ibdabc.read(both)
    assert_survey(ibdabc.read(both, sheet="Data", coords_sheet="places"))


def test_genepop_widths_are_per_locus(load, calls):
    sample = load("T\nA\nB\nC\nD\npop\n0 0, 0102 001002 03 120\npop\n1 0, 0010 000000 00 124\n")
    assert calls(sample) == ["1/2 1/2 3 120", "10/? ?/? ?/? 124"]
    assert sample.mixed_ploidy
    assert sample.plots is None


def test_genepop_sites(load):
    text = "T\nA\nPop\n01, 0101\n17-01, 0102\n50 0, 0202\nPop\n01, 0101\n150 -3, 0101\n"
    sample = load(text)
    assert sample.coordinates.tolist() == [[50, 0]] * 3 + [[150, -3]] * 2
    assert len(set(sample.plots)) == 2
    named = load("T\nA\nPop\na, 0101\nN, 0102\nPop\nS, 0202\n", coords="pop,x,y\nS,9,0\nN,4,0\n")
    assert named.coordinates[:, 0].tolist() == [4, 4, 9]


def test_spagedi_zeros(load, calls):
    head = "4\t0\t1\t1\t2\t4\n0\nInd\tX\tP\n"
    sample = load(head + "a\t0\t5050606\nb\t1\t606\nc\t2\t500\nd\t3\t00000102\nEND\n1\t2\n")
    assert calls(sample) == ["5/5/6/6", "6/6", "5/?", "1/2"]


def test_spagedi_degrees_and_bands(load, calls):
    rows = "\n0\nInd\tLat\tLong\tP\na\t45\t3\t1\nb\t46\t3\t0\nc\t46\t3\t{}\nEND\n"
    assert load("3\t0\t2\t1\t1\t1" + rows.format(2)).source.unit is None
    assert load("3\t0\t-2\t1\t1\t1" + rows.format(2)).source.unit == "m"
    bands = load("3\t0\t2\t1\t-9\t2" + rows.format(-9))
    assert (bands.markers, calls(bands)) == ("dominant", ["1", "0", "?"])
    assert calls(load("3\t0\t2\t1\t0\t2" + rows.format(2))) == ["0", "?", "1"]


def test_genalex_one_column_a_locus(load, calls):
    text = "2,2,1,2\n,,,A\nInd,Pop,1,2,,X,Y\na,A,{},1,,0,0\nb,A,0,{},,1,0\n"
    assert calls(load(text.format(120, 88))) == ["120 1", "? 88"]
    assert load(text.format(1, 0)).markers == "dominant"
    assert calls(load(text.format(1, 0), ploidy=1)) == ["1 1", "0 0"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("P Q\n{} 1 120 124 88 88\n{} 1 -9 -9 88 90\n{} 2 124 124 90 90\n", {"ploidy": 2}),
        (
            "# a remark\n\tP\tQ\n-1 20\n{} 120 124 88 88\n{} 0 0 88 90\n{} 124 124 90 90\n",
            {"ploidy": 2},
        ),
        (
            "{} 1 0 120 124 88 88\n{} 1 0 -9 -9 88 90\n{} 2 0 124 124 90 90\n",
            {"first_locus": 4, "ploidy": 2},
        ),
    ],
)
def test_structure_on_one_row(load, refusal, calls, text, options):
    text = text.format("Bé1", "002", "c")
    assert "--first-locus, and --ploidy" in refusal(text, coords=COORDS)
    sample = load(text, coords=COORDS, **options)
    assert calls(sample) == ["120/124 88/88", "?/? 88/90", "124/124 90/90"]


def test_a_tabbed_table_with_unnamed_columns_is_not_structure(load, calls):
    text = "ID\tP\t\tQ\t\nBé1\t120\t124\t88\t88\n002\t0\t0\t88\t90\nc\t124\t124\t90\t90\n"
    assert calls(load(text, coords=COORDS))[0] == "120/124 88/88"


def vcf(*sites):
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT Bé1 002 c\n"
    return (head + "".join(f"{site}\n" for site in sites)).replace(" ", "\t")


@pytest.mark.parametrize("saved", SAVED)
def test_vcf(load, calls, saved):
    text = vcf(
        "1 5 . A G . PASS . GT:DP 1/0:9 0|0:3 ./.:0",
        "1 9 rs2 T C,A . . . GT 2/1 ./1 .",
        "2 1 . A G . LowQual . GT 0/1 0/1 0/1",
        "3 1 . AT A . PASS . GT 0/1 1/1 0/0",
    )
    sample = load(SAVED[saved](text), coords=COORDS)
    assert (sample.loci, sample.markers) == (("1:5", "rs2", "3:1"), "snp")
    assert calls(sample) == ["G/A A/C 1/2", "A/A C/? 2/2", "?/? ?/? 1/1"]
    assert "left out 1 site that failed FILTER" in sample.describe()


def test_vcf_ploidy(load, calls):
    haploid, diploid = "1 5 . A G . . . GT 0 1 .", "2 5 . A G . . . GT 0/1 1/1 0/0"
    assert calls(load(vcf(haploid), coords=COORDS)) == ["A", "G", "?"]
    assert load(vcf(haploid, diploid), coords=COORDS).mixed_ploidy
    assert load(vcf(haploid, diploid), coords=COORDS, drop_loci="2:*").ploidy == 1


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("T\nA\nB\nPop\n0 0, 0101\nPop\n1 0, 0101 0202\n", "line 5: 1 genotypes, but 2 loci"),
        ("T\nA\nPop\n0 0, 1012\nPop\n1 0, 102\n", "line 6: A is '102'"),
        ("T\nA\nPop\n0 0, 101\nPop\n1 0, 102\nPop\n2 0, 202\n", "leading zero"),
        ("T\nA\nPop\n0 0, 0101\nPop\n1 0, 0102\nPop\nc, 0101\n", "line 8: the name 'c'"),
        ("T\nA\nPop\n1 1, 0101\n1 2, 0102\nPop\n2 1, 0101\n", "no coordinates"),
        ("T\nA\nPop\n0 0 0101\n", "line 4: no comma"),
        (FILES["spagedi"].replace("3\t0\t2", "4\t0\t2"), "4 individuals are announced, but 3"),
        (FILES["spagedi"].replace("3\t0\t2", "3\t1\t2"), "2 loci are announced, but 1"),
        (FILES["spagedi"].replace("2\t3\t2\n", "2\t2\t2\n"), "line 5: P is '120124'"),
        (FILES["genalex"].replace("2\t3\t1", "2\t4\t1"), "4 samples"),
        (FILES["genalex"].replace("2\t3\t1", "3\t3\t1"), "does not fit"),
        (FILES["structure"].replace("c 2 124 90\n", "", 1), "consecutive rows"),
        (vcf("1 5 . A G . . . GT 0/1 0/2 0/0"), "line 3: a genotype uses allele 2"),
        (vcf("1 5 . A G . . . GT 0/1 A/G 0/0"), "line 3: 'A/G' is not a genotype"),
        (vcf("1 5 . A G . . . GT 0/1 0/"), "cut short"),
        (gzip.compress(FILES["table"].encode(), mtime=0)[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\x89PNG\0\0\0\0", "binary"),
    ],
    ids=range(19),
)
def test_faults_are_explained(refusal, content, said):
    assert said in refusal(content)


def test_an_idle_option_is_refused(refusal):
    assert "--coding counts has no use" in refusal(FILES["genalex"], coding="counts")
    assert "--coord-columns" in refusal(FILES["spagedi"], coord_columns="east,north")


def test_absent_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(ibdabc.InputError, match=path.name):
            ibdabc.read(path)


@pytest.mark.parametrize("what", ["individuals", "loci", "cells", "lines", "bytes of text"])
@pytest.mark.parametrize("format", FILES)
def test_limits(refusal, monkeypatch, what, format):
    monkeypatch.setitem(LIMITS, what, 1)
    assert f"more than 1 {what}" in refusal(FILES[format], coords=COORDS)


def test_packed_files_are_measured_unpacked(refusal, monkeypatch, tmp_path):
    assert "characters on one line" in refusal(gzip.compress(b"1" * 40 * 2**20, 1))
    monkeypatch.setitem(LIMITS, "bytes in an unpacked workbook", 10**5)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 10**6)
    assert "unpacked workbook" in refusal((tmp_path / "a.xlsx").read_bytes())


CALLS = ["0/0", "0|1", "1/1:9,2", "./.", ".", "./1", "1", "0:7", "0/1/1", "10/2", " 0/1", "|1|0"]


@given(st.lists(st.lists(st.sampled_from(CALLS), min_size=3, max_size=3), min_size=1, max_size=6))
def test_vcf_calls_match_a_plain_reading(lines):
    found, unreadable = decode_calls(["\t".join(line) for line in lines])
    assert not unreadable
    for line, row in zip(lines, found, strict=True):
        for call, copies in zip(line, row.tolist(), strict=True):
            expected = [int(each) for each in re.findall(r"\d+", call.split(":")[0])]
            assert [each for each in copies if each >= 0] == expected
            assert (-1 in copies) == ("." in call)


def test_a_vcf_gives_its_map(load):
    sites = ("2 50 a A G . . . GT 0/1 0/0 1/1", "2 7 b A G . q10 . GT 0/1 0/0 1/1")
    sample = load(vcf(*sites, "X 9 c A G . . . GT 0/1 0/0 1/1"), coords=COORDS)
    assert (sample.chromosomes, sample.positions.tolist()) == (("2", "X"), [50, 9])
