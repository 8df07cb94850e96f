"""Every option that a refusal advises is tried, and must end the refusal.

A case is a command, words from its refusal, and the remedies. A remedy adds its words to the
command, less any flag written as ``!--flag``, which it drops. A whole command starts with ``=``.
"""

import ast
import random
import re
import shlex
import traceback
from pathlib import Path

import openpyxl
import pytest

import ibdabc
from ibdabc.cli.main import build_parser
from ibdabc.runtime.caller import invoked_as


def table(header, row, count=12):
    """``row`` may use i, its number; s, an allele size; c, a SNP count; and b, 0 or 1."""
    rng = random.Random(1)
    draws = {"s": (120, 122, 124), "c": (0, 0, 1, 2), "b": (0, 1), "t": (0, *[1] * 9, 2, 2)}
    lines = [
        re.sub(r"\{([scbt])\}", lambda field: str(rng.choice(draws[field[1]])), row).format(i=i)
        for i in range(1, count + 1)
    ]
    return "\n".join([header, *lines] if header else lines) + "\n"


def placed(names, cells, last=None, count=12):
    text = table(f"id,x,y,{names}", f"n{{i}},{{i}},0,{cells}", count)
    return text + (f"z,99,0,{last}\n" if last else "")


def vcf(names):
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(names)
    sites = table("", "1 {i} . A C . . . GT" + " {b}/{b}" * len(names))
    return f"{head}\n{sites}".replace(" ", "\t")


def genalex(loci, header, cells, count=12):
    return f"{loci},{count},1,{count}\ntitle,,,P\n" + table(header, f"n{{i}},P,{cells}", count)


PAIR = "{s}/{s}"
FILES = {
    "good.csv": placed("a,b", f"{PAIR},{PAIR}"),
    "line.wkt": "LINESTRING (0 0, 20 0)",
    "ends.txt": "0 0\n20 0\n",
    "short.wkt": "POLYGON ((0 -5, 11 -5, 11 5, 0 5, 0 -5))",
    "loop.wkt": "LINESTRING (0 0, 3000 0, 0 3000, 0 0)",
    "fork.csv": table("id,x,y,a", f"n{{i}},{{i}}0,0,{PAIR}")
    + table("", f"m{{i}},60,{{i}}0,{PAIR}", 5),
    "fork.wkt": "MULTILINESTRING ((0 0, 130 0), (60 0, 60 60))",
    "xy.csv": table("id,x,y", "n{i},{i},1"),
    "sites.csv": table("id,x,y,meadow,a", f"n{{i}},{{i}},0,s{{b}},{PAIR}"),
    "unplaced.csv": table("id,u,v,a", f"n{{i}},{{i}}.5,0.5,{PAIR}"),
    "unplaced.vcf": vcf([f"n{i}" for i in range(1, 13)]),
    "twice.vcf": vcf(["n1", "n1", "n2"]),
    "unplaced.str": "a b\n" + table("", "n{i} {s} {s}\nn{i} {s} {s}"),
    "unplaced.gen": "title\na\nPop\n" + table("", "n{i}, 12012{b}"),
    "999.csv": placed("a,b", f"{PAIR},{PAIR}", "999/999,120/120"),
    "centred.csv": placed("a,b,c", "{b},-1,{b}"),
    "binary.csv": placed("a,b,c", "{b},{b},{b}"),
    "012.csv": placed("a,b,c", "{t},{t},{t}", "0,0,0", 40),
    "packed.csv": placed("a,b", "1{b}1{b},1{b}1{b}"),
    "stray.csv": placed("a,b,c", "{c},{c},{c}", "0,1,3"),
    "word.csv": placed("a,b", f"{PAIR},{PAIR}", "120/120,smear"),
    "chip.csv": placed("snp1,snp2,snp3", "XX,XY,YY", "XY,Odd,XX"),
    "zero.csv": placed("a,b", "{c}/{c},{c}/{c}"),
    "kinds.csv": placed("a,b", "{s},AG"),
    "noloci.csv": placed("height", "{s}"),
    "pairs.csv": placed("Est1,Est2,Pgm1,Pgm2", "{s},{s},{s},{s}"),
    "uneven.csv": placed("a,a,b,b,c,c,c", ",".join(["{s}"] * 7)),
    "odd.csv": placed("pgm,adh,est", "{s},{s},{s}"),
    "bare.str": table("", "n{i} 1 {s} {s} {s} {s}"),
    "zero.str": "a b\n" + table("", "n{i} {c} {c}\nn{i} {c} {c}"),
    "word.str": "id pop tag a b\n" + table("", "n{i} 1 t {s} {s}\nn{i} 1 t {s} {s}"),
    "twox.csv": table("id,x,easting,y,northing,a", f"n{{i}},{{i}},{{i}},0,0,{PAIR}"),
    "twin.csv": table("id,x,x.1,a,a.1,pos1", "n{i},{s},{s},{s},{s},{i}.5"),
    "lat.csv": table("id,lat,other,a", f"n{{i}},45.{{i}}123,7.{{i}}321,{PAIR}"),
    "latlon.csv": table("id,lat,lon,a", f"n{{i}},45.{{i}}123,7.{{i}}321,{PAIR}"),
    "degrees.csv": table("id,x,y,a", f"n{{i}},45.{{i}}123,37.{{i}}321,{PAIR}"),
    "angles.csv": table("id,x,y,a", f"n{{i}},45°{{i}}',37°{{i}}',{PAIR}"),
    "swapped.csv": table("id,lat,lon,a", f"n{{i}},145.{{i}}123,7.{{i}}321,{PAIR}"),
    "offglobe.csv": table("id,lat,lon,a", f"n{{i}},545.{{i}},700.{{i}},{PAIR}"),
    "far.csv": table("id,lat,lon,a", f"n{{i}},45.{{i}},7.{{i}},{PAIR}") + "z,-45,7,120/122\n",
    "origin.csv": table("id,x,y,a", f"n{{i}},5000.{{i}},5000,{PAIR}") + "z,0,0,120/122\n",
    "marks.csv": table("id;x;y;a", f"n{{i}};{{i}},500;7;{PAIR}"),
    "uv.csv": table("id,u,v", "n{i},{i},1"),
    "tags.csv": "id,tag,ring,x,y\n" + "".join(f"q{i},n{i},n{13 - i},{i},1\n" for i in range(1, 13)),
    "places.csv": "site,x,y\ns0,0,0\ns1,9,9\n",
    "popmap.txt": table("", "n{i} s{b}"),
    "visits.csv": "id,x,y\ns0,0,0\ns1,9,9\n",
    "numbers.csv": "id,x,y\n" + "".join(f"{13 - i},{i},1\n" for i in range(1, 13)),
    "snps.geno": table("", "{c}" * 12),
    "binary.geno": table("", "{b}" * 12),
    "both.csv": table("id,lat,lon,east,north,a", f"n{{i}},45.{{i}},9,500000,49{{i:02}}000,{PAIR}"),
    "swapped.dart": f"AlleleID,SNP,CallRate,{','.join(f'n{i}' for i in range(1, 13))}\n"
    + table("", "{i}|F|0,5:A>G,1.0,0,0,0,0,0,0,2,2,2,2,1,NA", 100),
    "bare.csv": table("", "n{i},{i},1,300"),
    "nine.csv": placed("a,b,c,d,e", ",".join(["1/2"] * 5), ",".join(["9/9"] * 5)),
    "dart.csv": placed(",".join(f"10{j}|F|0-5:A>G-5:A>G" for j in range(3)), "{b},2,{b}"),
    "counts.txt": table("", "n{i}" + " {c}" * 8, 60) + "z 0 1 2 0 1 2 0 7\n",
    "sixty.csv": table("id,x,y", "n{i},{i},1", 60) + "z,0,0\n",
    "repeats.csv": table("id,code,a", f"n{{i}},n{{i}},{PAIR}", 11) + "n1,n12,120/120\n",
    "word.genalex": genalex(2, "Ind,Pop,a,,b,,,X,Y", "{s},{s},{s},{s},,{i},1").replace(
        "120", "q", 1
    ),
    "012.genalex": genalex(3, "Ind,Pop,a,b,c,,X,Y", "{c},{c},{c},,{i},1"),
    "bands.genalex": genalex(3, "Ind,Pop,a,b,c,,X,Y", "{b},{b},{b},,{i},1"),
    "mixed.csv": placed("a,b", f"{PAIR},{PAIR}", "120/120/122,120/120/122"),
    "point.csv": table("id,x,y,a", f"n{{i}},1,1,{PAIR}"),
    "plots.csv": table("id,x,y,plot,a", f"n{{i}},{{i}},1,p{{i}},{PAIR}"),
    "three.csv": placed("a,b", f"{PAIR},12{{b}}/12{{b}}"),
    "rare.csv": placed("a", "A/A", "A/C"),
    "males.vcf": vcf(["n1", "n2", "n3"]) + "X\t1\t.\tA\tC\t.\t.\t.\tGT\t0\t0/1\t1\n",
    "ploidies.spagedi": "12\t0\t2\t1\t3\t4\n0\nInd\tX\tY\ta\n"
    + table("", "n{i}\t{i}\t0\t{s}{s}", 11)
    + "z\t99\t0\t120122124124\nEND\n",
}

INFER, SIMULATE = "infer good.csv --out run", "simulate --out new.csv --transect 10 --loci 2"
FORWARD = f"{SIMULATE} --nb 10 --engine forward --habitat 12x12 --burn-in 3"
CASES = [
    ("unplaced.vcf", "has no coordinates", "--coords xy.csv"),
    ("unplaced.str", "has no coordinates", "--coords xy.csv"),
    ("unplaced.gen", "has no coordinates", "--coords xy.csv"),
    ("unplaced.csv", "has no coordinates", "--coords xy.csv", "--coord-columns u,v"),
    ("unplaced.vcf --coords xy.csv --first-locus 2", "has no use", "!--first-locus"),
    ("good.csv --sheet one", "not a workbook", "!--sheet"),
    ("book.xlsx", "several sheets", "--sheet one"),
    ("book.xlsx --sheet one --format vcf", "is a workbook", "!--format"),
    ("good.csv --format genepop", "a Genepop file needs", "!--format"),
    ("good.csv --format spagedi", "a SPAGeDi file starts", "!--format"),
    ("good.csv --format genalex", "a GenAlEx sheet starts", "!--format"),
    ("good.csv --encoding utf-32", "Name its encoding", "--encoding utf-8"),
    ("good.csv --ploidy 1", "not haploid", "!--ploidy"),
    ("good.csv --ploidy 4", "have ploidy 2", "!--ploidy"),
    ("good.csv --coding counts", "needs whole numbers", "!--coding"),
    ("good.csv --keep-loci a --drop-loci a", "leave no locus", "!--keep-loci", "!--drop-loci"),
    ("good.csv --where id", "not a condition", "!--where --where id!=n1"),
    ("999.csv", "allele 999", "--missing 999", "--coding alleles"),
    ("centred.csv", "-1, 0 and 1", "--missing=-1 --ploidy 1"),
    ("binary.csv", "only 0 and 1", "--ploidy 1", "--coding dominant", "--coding counts"),
    ("012.csv", "0, 1 and 2", "--coding counts", "--coding alleles"),
    ("packed.csv", "two run together", "--coding packed", "--coding alleles"),
    ("stray.csv", "among SNP counts", "--missing=3", "--drop-loci c"),
    (
        "stray.csv --coding counts",
        "too large",
        "--missing=3",
        "--ploidy 4",
        "--drop-loci c",
        "!--coding --missing 3",
    ),
    ("word.csv", "'smear'", "--missing=smear", "--drop-loci b"),
    ("chip.csv", "not two letters", "--missing=Odd"),
    ("zero.csv", "0 could be an allele", "--coding alleles", "--coding indices"),
    ("kinds.csv", "different kinds of value", "--keep-loci b"),
    ("noloci.csv", "no column looks like a locus", "--keep-loci height"),
    ("pairs.csv", "could be haploid loci", "--ploidy 1", "--ploidy 2"),
    ("uneven.csv", "most loci have 2 columns", "--ploidy 1"),
    ("odd.csv --ploidy 2", "neighbouring", "--ploidy 1", "--first-locus adh", "--drop-loci est"),
    ("nine.csv", "besides 9", "--missing 9", "--coding alleles"),
    ("dart.csv", "DArT's names", "--coding dart", "--coding counts"),
    ("counts.txt --coords sixty.csv", "among SNP counts of 0", "--missing 7"),
    ("bare.str --coords xy.csv", "cannot tell how", "--first-locus 3 --ploidy 2"),
    (
        "bare.str --coords xy.csv --format table",
        "no row of column names",
        "--format structure --first-locus 3 --ploidy 2",
    ),
    ("zero.str --coords xy.csv", "0 could be an allele", "--coding alleles", "--coding indices"),
    (
        "word.str --coords xy.csv --format structure --first-locus 3",
        "not an allele",
        "--first-locus 4",
    ),
    ("twox.csv", "cannot tell the coordinates", "--coord-columns x,y"),
    ("twin.csv", "first allele", "--coord-columns pos1", "--coords xy.csv"),
    (
        "lat.csv --coord-columns lat",
        "degrees need two",
        "--coord-type planar",
        "!--coord-columns --coord-columns lat,other --coord-type latlon",
    ),
    ("latlon.csv --coord-type lonlat", "against", "!--coord-type", "--coord-columns lat,lon"),
    (
        "degrees.csv",
        "look like degrees",
        *(f"--coord-type {t}" for t in ("latlon", "lonlat", "planar")),
    ),
    ("angles.csv", "order that is not stated", "--coord-type latlon", "--coord-type lonlat"),
    ("swapped.csv", "seem to be swapped", "--coord-type lonlat"),
    ("offglobe.csv", "not on the globe", "--coord-type planar"),
    ("far.csv", "too far for a flat map", "--where id!=z"),
    ("origin.csv", "unknown position", "--coord-type planar"),
    ("marks.csv", "thousands mark", "--decimal point", "--decimal comma"),
    ("unplaced.vcf --coords uv.csv", "no columns are named", "--coord-columns u,v"),
    ("unplaced.vcf --coords tags.csv", "in two ways", "--id-column=tag", "--id-column=ring"),
    ("unplaced.vcf --coords places.csv", "the same length", "--popmap popmap.txt"),
    ("unplaced.vcf --coords visits.csv", "lacks 12 of the 12", "--popmap popmap.txt"),
    ("snps.geno --coords numbers.csv", "only to count the rows", "--id-column=id"),
    ("snps.geno --coords xy.csv --id-column id", "names nobody", "!--id-column"),
    ("binary.geno --coords xy.csv", "only 0 and 1", "--ploidy 1", "--ploidy 2"),
    ("swapped.dart --coords xy.csv", "not clear which", "--coding dart", "--coding counts"),
    (
        "both.csv --coord-columns lat,lon --crs EPSG:32632",
        "two planar",
        "!--crs",
        "!--coord-columns --coord-columns east,north",
    ),
    ("unplaced.vcf --coords bare.csv", "has no header", "--coord-columns 2,3"),
    ("repeats.csv --coords xy.csv", "is used 2 times", "--id-column code"),
    ("twice.vcf --coords xy.csv", "Make the IDs unique, or give", "=unplaced.vcf --coords xy.csv"),
    ("word.genalex", "not an allele", "--missing=q"),
    ("012.genalex", "0, 1 and 2", "--coding alleles"),
    ("males.vcf --coords xy.csv", "haploid genotypes among others", "--to spagedi"),
    ("bands.genalex", "cannot mark bands", "--to spagedi"),
    ("convert good.csv --out xy.csv", "already exists", "--overwrite"),
    ("summarize bands.genalex", "dominant", "--ploidy 1"),
    ("summarize sites.csv --within-plots", "names no plots", "--plot-column meadow"),
    (
        "summarize good.csv --min-distance 2.1 --max-distance 2.2",
        "Widen",
        "--min-distance 1 --max-distance 9",
    ),
    (
        "summarize good.csv --habitat-width 50",
        "too few pairs",
        "--habitat-width 2",
        "--min-distance 1 --max-distance 9",
    ),
    ("summarize ploidies.spagedi --density 1", "mixes ploidies", "--where id!=z", "!--density"),
    ("infer ploidies.spagedi --out run", "polyploids", "--where id!=z"),
    ("infer point.csv --out run", "at one point", "--coords xy.csv"),
    (
        "infer sites.csv --out run --plots column",
        "needs a plot",
        "--plot-column meadow",
        "!--plots",
    ),
    ("infer plots.csv --out run --plots column", "within each plot", "--plots none"),
    (
        "infer three.csv --out run --mutation-model snp",
        "allows two",
        "--drop-loci a",
        "--mutation-model kam",
    ),
    ("infer rare.csv --out run --min-maf 0.2", "no polymorphic locus", "--min-maf 0.01"),
    (f"{INFER} --origin 0,0", "places one habitat", "--habitat 20x20 --plots none", "!--origin"),
    (f"{INFER} --origin 5,0 --habitat 9x9", "outside", "--origin 0,0 --habitat 20x20"),
    (f"{INFER} --habitat 2x2", "smaller than the sample", "--habitat 20x20", "!--habitat"),
    (
        f"{INFER} --habitat 20x20 --nb 400:900 --density 0.1",
        "cannot be over",
        "--nb 5:9",
        "--density 10",
        "!--nb --sigma 1:2",
    ),
    (f"{INFER} --nb 50:5", "Write --nb=5:50", "--nb=5:50"),
    (
        f"{INFER} --nb 5:9 --sigma 1:2 --density 1:2",
        "Leave one out",
        "!--nb",
        "!--sigma",
        "!--density",
    ),
    (
        f"{INFER} --nb 5 --sigma 1",
        "nothing to estimate",
        "--nb 5:9",
        "!--sigma",
        "!--nb --density 1:2",
    ),
    (f"{INFER} --engine pedigree", "takes only SNPs", "!--engine"),
    (f"{INFER} --dropout 0.1", "needs the pedigree engine", "!--dropout"),
    (f"{INFER} --outline line.wkt", "draws a line", "--habitat-width 2"),
    (f"{INFER} --outline ends.txt", "three vertices", "--habitat-width 2"),
    (f"{INFER} --outline short.wkt", "far outside", "--where id!=n12"),
    (
        f"{INFER} --outline short.wkt --habitat 20x20",
        "does not apply",
        "!--outline",
        "!--habitat --where id!=n12",
    ),
    (f"{INFER} --outline loop.wkt --habitat-width 0.5", "too thin", "--habitat-width 30"),
    (f"{INFER} --census-density 1 --density 1", "both set D", "!--density", "!--census-density"),
    (f"{INFER} --full-sibs 1 --pollen-share 0.5", "have both", "!--full-sibs", "!--pollen-share"),
    (
        f"{SIMULATE} --nb 10 --spacing 5 --outline short.wkt",
        "does not fit",
        "!--transect !--spacing --scatter 10",
    ),
    (
        "simulate --out new.csv --nb 10 --scatter 9",
        "need a habitat",
        "--habitat 20x20",
        "--outline short.wkt",
    ),
    (f"{SIMULATE} --nb 10 --engine pedigree", "and no genotypes", "!--engine"),
    (f"{INFER} --burn-in 5", "does not apply", "!--burn-in"),
    (
        f"{INFER} --habitat 20x20 --habitat-width 5",
        "does not apply",
        "!--habitat-width",
        "!--habitat",
    ),
    (
        f"{INFER} --engine exact",
        "populations of up to",
        "--habitat 20x20 --density 1",
        "--engine multiscale",
    ),
    (
        "infer fork.csv --out run --habitat-width 1",
        "narrower",
        "--habitat-width 100",
        "--outline fork.wkt --habitat-width 2",
    ),
    ("calibrate good.csv --out run --loci 5", "already give one", "!--loci"),
    ("compare-kernels --out run --kernel lomax", "sets the kernel", "!--kernel --kernels lomax"),
    (
        "plan --design loci=5 --out run",
        "ranges that you expect",
        "--nb 5:9 --sigma 1:2",
        "--nb 5:9 --density 1:2",
    ),
    (SIMULATE, "say how far", "--sigma 1", "--nb 10", "--nominal-sigma 1"),
    (f"{SIMULATE} --nb 10 --plot 3x3", "two designs", "!--plot", "!--transect"),
    (f"{SIMULATE} --sigma 1e6", "Check the units", "--sigma 1", "--density 1e-12"),
    (
        f"{FORWARD} --mutation-model kam",
        "only the iam",
        "--mutation-model=iam",
        "!--burn-in --engine multiscale",
    ),
    (
        f"{FORWARD} --ploidy 2 --selfing 0.5 --pollen-share 0.5",
        "neither selfing",
        "--selfing 0 !--pollen-share",
        "!--burn-in --engine multiscale",
    ),
    ("reproduce --out paper --generations 2000", "Add --forward", "--forward"),
    (
        "reproduce --out paper --forward --generations 2500",
        "multiple",
        "--generations 4000",
        "--transects 25",
    ),
]

ALTERNATIVES = {
    "0 could be an allele": {"--ploidy", "--missing"},  # as further options of --coding counts
    "no column looks like a locus": {"--format"},  # for a file that is not a table
    "the same length": {"--id-column"},  # for a sheet of individuals
    "cannot tell how": {"--format"},  # for a file that is one
    "mixes ploidies": {"--drop-loci"},  # where loci differ, and not individuals
}
"""Options that a message advises for another kind of file than the case's."""


class AcceptedError(Exception):
    """The options passed every check, and the long work was about to start."""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    book = openpyxl.Workbook()
    for sheet in map(book.create_sheet, ("one", "two")):
        for line in FILES["good.csv"].splitlines():
            sheet.append(line.split(","))
    book.save("book.xlsx")

    def accept(*arguments):
        raise AcceptedError

    for module in ("infer", "studies", "reproduce"):
        monkeypatch.setattr(f"ibdabc.api.{module}.open_folder", accept)


def words_of(command):
    """A command that starts with a file only reads it."""
    words = shlex.split(command)
    if "." in words[0]:
        return ["convert", *words, "--out", "new.csv", "--overwrite"]
    return words


def refusal(words):
    args = build_parser().parse_args(words)
    try:
        with invoked_as("ibdabc"):
            args.run(args)
    except AcceptedError:
        return None
    except ibdabc.InputError as error:
        return error
    Path("new.csv").unlink(missing_ok=True)
    return None


def followed(words, remedy):
    if remedy.startswith("="):
        return words_of(remedy[1:])
    words, added = list(words), []
    for word in shlex.split(remedy):
        if word.startswith("!"):
            at = words.index(word[1:])
            del words[at : at + 2]
        else:
            added.append(word)
    return words + added


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_following_the_advice_works(case):
    command, phrase, *remedies = case
    words = words_of(command)
    message = getattr(refusal(words), "for_command_line", "no refusal")
    assert phrase in message
    tried = set(re.findall("--[a-z-]+", " ".join(remedies))) | ALTERNATIVES.get(phrase, set())
    assert set(re.findall("--[a-z-]+", message)) <= tried, message
    for remedy in remedies:
        error = refusal(followed(words, remedy))
        assert error is None or "cannot mark bands" in str(error), (remedy, error)


def test_every_reader_that_advises_an_option_has_a_case():
    package, reached = Path(ibdabc.__file__).parent, set()
    for command, *_ in CASES:
        frame = traceback.extract_tb(refusal(words_of(command)).__traceback__)[-1]
        reached.add((frame.filename, frame.lineno))
    advising = re.compile(r"(?i)\b(pass|with|drop|use|give|or)\b[^.]{0,30}--[a-z]")
    missed = [
        f"{path.name}:{node.lineno}"
        for path in (package / "io").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Raise) and advising.search(ast.unparse(node))
        if (str(path), node.lineno) not in reached
    ]
    assert not missed
