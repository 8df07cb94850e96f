"""Files as other programs and people publish them, beyond those in the folder of cases."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibdabc
from ibdabc.distance import separation
from ibdabc.errors import pasted, with_keywords
from ibdabc.io.fields import read_fields
from ibdabc.io.sites import FLAT
from ibdabc.runtime.caller import invoked_as, paragraph

CASES = Path(__file__).parents[1] / "cases"
GENOTYPES = "id,P\na,120/122\nb,122/122\nc,120/120\n"
DEGREES = np.array([[14.21234, 47.31234], [14.22345, 47.32345], [14.20123, 47.33456]])
UTM = np.column_stack(
    pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(*DEGREES.T)
)
APART = separation(UTM[:, None], UTM)


def xs(sample):
    return sample.coordinates[:, 0].tolist()


def assert_apart(sample):
    np.testing.assert_allclose(
        separation(sample.coordinates[:, None], sample.coordinates), APART, 0.005
    )


def sheet(header, cells):
    rows = (
        f"{name},{cells(*both)}"
        for name, both in zip("abc", np.hstack([DEGREES, UTM]).tolist(), strict=True)
    )
    return "\n".join([f"id,{header}", *rows])


# Joining


@pytest.mark.parametrize("heading", ["", "X", "Unnamed: 0", "ID"])
def test_a_running_number_is_never_taken_for_a_site(load, refusal, heading):
    genotypes = "name,pop,P\n" + "".join(f"m{i},{1 + i // 3},120/12{i}\n" for i in range(6))
    coords = f"{heading},east,north\n" + "".join(f"{i + 1},{10 * i},0\n" for i in range(6))
    if heading == "ID":
        assert "Make the names agree" in refusal(genotypes, coords=coords)
    else:
        assert xs(load(genotypes, coords=coords)) == [0, 10, 20, 30, 40, 50]


def test_the_names_beside_rs_row_numbers_are_the_ones_that_count(load):
    genotypes = '"","bird","P"\n"1","c","120/120"\n"2","a","120/122"\n"3","b","122/122"\n'
    coords = '"","ring","x","y"\n"1","a",1,0\n"2","b",2,0\n"3","c",3,0\n'
    sample = load(genotypes, coords=coords)
    assert (sample.ids, xs(sample)) == (("c", "a", "b"), [3, 1, 2])


@pytest.mark.parametrize(
    ("genotypes", "coords", "advice"),
    [
        ("id,P\n3,1/2\n1,2/2\n2,1/1\n", ",x,y\n1,10,0\n2,20,0\n3,30,0\n", "--id-column=1"),
        (
            ",P,Q\n1,1/2,1/1\n2,2/2,1/1\n3,1/1,1/2\n",
            "ID,x,y\n2,10,0\n3,20,0\n1,30,0\n",
            "--id-column=ID",
        ),
        (
            "ID,Tag,P\n1,3,1/2\n2,1,2/2\n3,2,1/1\n",
            "Tag,x,y\n1,10,0\n2,20,0\n3,30,0\n",
            "--id-column=Tag",
        ),
    ],
)
def test_where_two_joins_disagree_the_user_chooses(load, refusal, genotypes, coords, advice):
    assert advice in refusal(genotypes, coords=coords)
    assert xs(load(genotypes, coords=coords, id_column=advice.partition("=")[2])) == [30, 10, 20]


@pytest.mark.parametrize(
    "form",
    ["/data/run 2/{}.bam", r"C:\bam\{}_sorted.dedup.bam", "{}.cram", "{0}_{0}", "0_{}", "bam/{}"],
)
def test_names_that_a_pipeline_added_to(load, form):
    names = ["s_1", "s_10", "s_1.2"]
    genotypes = "id,P\n" + "".join(
        f"{form.format(name)},1/{i + 1}\n" for i, name in enumerate(names)
    )
    sample = load(genotypes, coords="id,x,y\ns_1.2,3,0\ns_1,1,0\ns_10,2,0\n")
    assert (list(sample.ids), xs(sample)) == (names, [1, 2, 3])


def test_two_files_of_one_name_are_not_merged(refusal):
    genotypes = "id,P\none/a.bam,1/2\ntwo/a.bam,2/2\ntwo/b.bam,1/1\n"
    assert "Make the names agree" in refusal(genotypes, coords="id,x,y\na,1,0\nb,2,0\n")


def test_a_sheet_without_names_may_have_each_individuals_site(load):
    genotypes = "id,pop,P\na,1,1/2\nb,1,2/2\nc,2,1/1\n"
    assert xs(load(genotypes, coords="site,x,y\nridge,1,0\nridge,2,0\nbog,7,0\n")) == [1, 2, 7]


# Positions


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("geometry", '"POINT Z ({} {} 0)"'),
        ("geom", '"c({}, {})"'),
        ("Lat/Long", '"{1}, {0}"'),
        ("lonlat", "{} {}"),
        ("GPS", "{1} N {0} E"),
        ("coordinates", '"({2:.0f}, {3:.0f})"'),
        ("lon,lat,easting,northing", "{},{},{:.0f},{:.0f}"),
        ("UTM_N,UTM_E,Latitude,Longitude", "{3:.0f},{2:.0f},{1:.3f},{0:.3f}"),
    ],
)
def test_a_position_in_one_cell_or_given_twice(load, header, cells):
    assert_apart(load(GENOTYPES, coords=sheet(header, cells.format)))


def test_degrees_and_metres_that_disagree_are_refused(refusal):
    coords = sheet("lon,lat,x,y", "{},{},{:.0f},{:.0f}".format)
    assert "--coord-columns" in refusal(GENOTYPES, coords=coords.replace("47.32345", "47.32945"))


def test_a_decimal_comma_along_a_line_is_not_two_coordinates(load):
    assert xs(load("id;position;P\na;1,5;1/2\nb;12,25;2/2\n")) == [1.5, 12.25]


def test_a_named_system_is_kept_unless_it_distorts(load, refusal):
    kept = load(GENOTYPES, coords=sheet("x,y", "{2},{3}".format), crs=32633)
    np.testing.assert_array_equal(kept.coordinates, UTM)
    assert (kept.source.crs, kept.source.unit) == ("EPSG:32633", "m")
    mercator = pyproj.Transformer.from_crs(4326, 3857, always_xy=True)
    coords = sheet("x,y", lambda lon, lat, *_: "{},{}".format(*mercator.transform(lon, lat)))
    assert_apart(load(GENOTYPES, coords=coords, crs="EPSG:3857"))
    assert_apart(load(GENOTYPES, coords=sheet("x,y", "{},{}".format), crs="EPSG:4326"))
    assert "is unknown" in refusal(GENOTYPES, coords=coords, crs="British")
    in_degrees = sheet("lon,lat", "{},{}".format)
    assert "for two planar coordinates" in refusal(GENOTYPES, coords=in_degrees, crs=32633)


def test_the_waypoints_of_a_gps_or_the_points_of_a_gis_are_a_sheet(save):
    places = list(zip("abc", DEGREES.tolist(), strict=True))[::-1]
    points = "".join(
        f'<wpt lat="{y}" lon="{x}"><name>{name}</name></wpt>' for name, (x, y) in places
    )
    features = [
        {
            "type": "Feature",
            "properties": {"tag": name},
            "geometry": {"type": "Point", "coordinates": xy},
        }
        for name, xy in places
    ]
    for name, text in (
        ("points.gpx", f'<?xml version="1.0"?>\n<gpx version="1.1" creator="a">{points}</gpx>'),
        ("points.geojson", json.dumps({"type": "FeatureCollection", "features": features})),
    ):
        assert_apart(ibdabc.read(save(GENOTYPES), coords=save(text, name)))


# Genotypes


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("P", ["120", "120/124", "124", "122", "NA"]),
        ("P", ["120/", "120/124", "124/0", "122/-", "0/0"]),
        ("P,P", ["120,0", "120,124", "124,0", "0,122", "0,0"]),
        ("P", ["120000", "120124", "124000", "122000", "0"]),
    ],
)
def test_homozygotes_that_are_written_once(load, calls, header, cells):
    rows = "".join(f"i{row},{row},0,{cell}\n" for row, cell in enumerate(cells))
    assert calls(load(f"id,x,y,{header}\n{rows}")) == [
        "120/120",
        "120/124",
        "124/124",
        "122/122",
        "?/?",
    ]


def test_half_calls_beside_homozygotes_stay_half_calls(load, calls):
    cells = ["120/0", "124/0", "122/0", "120/120"]
    sample = load("id,x,y,P\n" + "".join(f"i{n},{n},0,{cell}\n" for n, cell in enumerate(cells)))
    assert calls(sample) == ["120/?", "124/?", "122/?", "120/120"]


@pytest.mark.parametrize("letters", ["XY", "FS", "Aa", "DI"])
@pytest.mark.parametrize("missing", ["NC", "No Call", "--", "Invalid"])
def test_two_letters_are_two_alleles(load, calls, letters, missing):
    first, second = letters
    cells = [first * 2, letters, second * 2, missing]
    sample = load("id,x,y,s1\n" + "".join(f"i{n},{n},0,{cell}\n" for n, cell in enumerate(cells)))
    assert calls(sample) == [*map("/".join, cells[:3]), "?/?"]


def test_a_row_for_each_sample_and_marker_with_reruns(load, calls):
    rows = [
        "[Header]",
        "Sample File,Sample Name,Run Name,Marker,Allele 1,Allele 2,Allele 3,Size 1",
        *(f"{n}.fsa,i{n},r{n % 2},M{m},10{m},11{n},,99.{n}" for n in range(6) for m in (1, 2)),
        "9.fsa,i0,r0,M1,,,,",
        "8.fsa,i1,r1,M1,101,120,,99.5",
        "7.fsa,i2,r0,M3,101,102,103,99.5",
        "6.fsa,i3,r1,M3,101,102,,99.5",
    ]
    sample = load("\n".join(rows), coords="id,x,y\n" + "".join(f"i{n},{n},0\n" for n in range(6)))
    assert calls(sample)[:4] == [
        "101/110 102/110 ?/?",
        "?/? 102/111 ?/?",
        "101/112 102/112 ?/?",
        "101/113 102/113 101/102",
    ]
    assert sample.columns["Run Name"][:2] == ("r0", "r1")
    assert "whose runs disagree as missing: i1 at M1" in " ".join(sample.source.notes)


def test_genetix_and_fstat_with_lost_zeros(load, calls, refusal):
    genetix = (
        "2 loci\n2 pops\nP\n2 098 120\nQ\n1 005\nridge\n2\n"
        "       a 1 098120 005005\n         b 000000 005005\nbog\n1\n         c 120120 005005\n"
    )
    fstat = "2 2 120 3\nP\nQ\n1 98120 5005\n1 0 5005\n2 120120 005005\n"
    for text, plots in ((genetix, ("ridge", "ridge", "bog")), (fstat, ("1", "1", "2"))):
        sample = load(text, coords="x,y\n1,0\n2,0\n3,0\n")
        assert (calls(sample), sample.plots) == (["98/120 5/5", "?/? 5/5", "120/120 5/5"], plots)
    assert "ends before its counts say" in refusal(genetix.replace("bog\n1", "bog\n2"))
    assert "line 6: 2 cells" in refusal(fstat[:-7])


def test_a_geno_file_takes_its_names_from_eigensofts_files(save, calls):
    save("b U pop\na U pop\n", "x.ind")
    save("rs1 2 0.0 500 A C\nrs2 2 0.0 900 A C\n", "x.snp")
    sample = ibdabc.read(save("02\n91\n", "x.geno"), coords=save("id,x,y\na,1,0\nb,2,0\n"))
    assert (calls(sample), xs(sample)) == (["0/0 ?/?", "1/1 0/1"], [2, 1])
    assert sample.positions.tolist() == [500, 900]


@pytest.mark.parametrize("name", ["my study.pgen", "my study.pvar", "my study"])
def test_plink_2_is_refused_with_the_command_that_converts_it(save, name):
    folder = save(b"\x6c\x1b\x10", "my study.pgen").parent
    with pytest.raises(ibdabc.InputError) as caught:
        ibdabc.read(folder / name)
    words = shlex.split(re.search("`(.*)`", str(caught.value))[1])
    assert words[:3] == ["plink2", "--pfile", str(folder / "my study")]
    assert "--make-bed" in words


@pytest.mark.parametrize(
    ("case", "file", "delimiter"),
    [
        ("hapmap", "g.hmp.txt", "\t"),
        ("dart-one-row", "report.csv", ","),
        ("dart-two-row", "report.csv", ","),
    ],
)
def test_columns_may_be_added_and_reordered(save, case, file, delimiter):
    rows = [line.split(delimiter) for line in (CASES / case / file).read_text().splitlines()]
    top = next(number for number, row in enumerate(rows) if row[0] != "*")
    changed = [
        [
            "*" if number < top else "Note" if number == top else "fine",
            *row[3:0:-1],
            *row[4:],
            row[0],
        ]
        for number, row in enumerate(rows)
    ]
    coords = CASES / case / "samples.csv"
    found = ibdabc.read(save("\n".join(map(delimiter.join, changed))), coords=coords)
    expected = ibdabc.read(CASES / case / file, coords=coords)
    assert (found.ids, found.loci, found.chromosomes) == (
        expected.ids,
        expected.loci,
        expected.chromosomes,
    )
    np.testing.assert_array_equal(found.genotypes, expected.genotypes)


@pytest.mark.parametrize(("inbreeding", "commonest"), [(0, 0.5), (0, 0.9), (0.9, 0.9)])
@pytest.mark.parametrize(("heterozygote", "missing"), [(1, "NA"), (2, "-"), (2, "NA"), (1, "-")])
def test_darts_scores_and_dartrs_counts_are_told_apart(
    load, inbreeding, commonest, heterozygote, missing
):
    rng = np.random.default_rng(1)
    genes = rng.random((2, 100, 40)) < rng.uniform(0.1, commonest, (100, 1))
    counts = genes[0] + 1 * np.where(rng.random((100, 40)) < inbreeding, genes[0], genes[1])
    cells = np.array(["0", str(heterozygote), str(3 - heterozygote)], object)[counts]
    cells[0, 0] = missing
    rows = [f"AlleleID,SNP,CallRate,{','.join(f'i{n}' for n in range(40))}"]
    rows += [f"{n}|F|0,5:A>G,1.0,{','.join(row)}" for n, row in enumerate(cells)]
    read = {
        "content": "\n".join(rows),
        "coords": "id,x,y\n" + "".join(f"i{n},{n},0\n" for n in range(40)),
    }
    if (heterozygote, missing) in ((2, "NA"), (1, "-")):  # the layout says the other
        with pytest.raises(ibdabc.InputError, match="not clear which"):
            load(**read)
        read["coding"] = "counts" if heterozygote == 1 else "dart"
    genotypes = load(**read).genotypes
    assert np.sum(genotypes[1:, :, 0] != genotypes[1:, :, 1]) == np.sum(counts[:, 1:] == 1)


@given(
    st.lists(
        st.lists(st.sampled_from(["0", "10", "-0.48", "1", "."]), min_size=1, max_size=6),
        min_size=1,
    )
)
def test_likelihoods_are_flat_if_all_are_equal(lists):
    calls = "\t".join(f"0/0:{','.join(each)}{':7' * (len(each) % 2)}" for each in lists)
    expected = [len(each) > 1 and len(set(each)) == 1 and each[0] != "." for each in lists]
    reads = read_fields([calls], ["GT:PL:GQ"], [True], (1, 0))
    assert (reads.doubts[0] == FLAT).tolist() == expected


# Advice


@given(st.text(st.characters(min_codepoint=32, max_codepoint=255, categories="LNPSZ"), min_size=1))
def test_advice_survives_a_shell_and_the_wrapping_of_lines(value):
    advice = f"--missing={pasted(value)}"
    assert shlex.split(advice) == [f"--missing={value}"]
    assert not re.search(r"[$`]", re.sub(r"'[^']*'", "", advice))
    with invoked_as("ibdabc"):
        assert advice in paragraph(f"{'word ' * 17}{advice} if so")


def test_the_advice_on_a_missing_code_works_in_a_shell_and_in_python(load, refusal):
    text = "id,x,y,P,Q\na,0,0,A:G,C:C\nb,1,0,not (yet) typed,C:T\nc,2,0,G:G,T:T\n"
    (advice,) = re.findall('--missing=".*?"', refusal(text))
    assert with_keywords(advice) == '`missing="not (yet) typed"`'
    assert load(text, missing=shlex.split(advice)[0].partition("=")[2]).missing_share > 0


def test_one_odd_cell_does_not_make_a_chips_calls_haploid(load, calls, refusal):
    chip = "id,x,y,snp1,snp2\na,1,0,XX,XY\nb,2,0,XY,YY\nc,3,0,YY,{}\n"
    assert calls(load(chip.format("xy")))[2] == "Y/Y X/Y"
    assert calls(load(chip.format("No\xa0Call")))[2] == "Y/Y ?/?"
    assert "line 4: 'XY.' is not two letters" in refusal(chip.format("XY."))


def test_a_spreadsheets_error_is_not_two_alleles_of_a_long_table(refusal):
    rows = "Sample,Marker,Allele 1,Allele 2\na,P,120,122\nb,P,#DIV/0!,122\n"
    assert "line 3: '#DIV/0!' is not one allele" in refusal(rows, coords="id,x,y\na,1,0\nb,2,0\n")
