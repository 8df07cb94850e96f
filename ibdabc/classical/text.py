"""The classical estimates as text."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from ibdabc.runtime.caller import for_caller
from ibdabc.sample import printable

_TITLES = {
    "loiselle": "Loiselle",
    "ritland": "Ritland",
    "rousset_a": "Rousset a",
    "rousset_e": "Rousset e",
}
_MOST_LOCI = 30


def classical_table(content: dict[str, Any]) -> str:
    """Lay out a summary's figures, in which infinity is still told from unknown."""
    sections = {
        title: content[name]
        for name, title in _TITLES.items()
        if name in content and content[name]["slope_log"] is not None
    }
    parts = [
        _linear(content),
        _classes(content, sections),
        _slopes(content, sections),
        _sigma(content),
        _diversity(content["diversity"]),
        "\n".join(textwrap.fill(for_caller(f"Note: {note}"), 96) for note in content["notes"]),
    ]
    return "\n\n".join(filter(None, parts))


def _number(value: float | None, form: str = ".4g") -> str:
    if value is None or math.isnan(value):
        return "-"
    if form == ".4g" and 1e4 <= value < 1e9:
        return f"{value:.0f}"
    return format(value, f"z{form}")


def _interval(lower: float, upper: float, form: str = ".4g") -> str:
    return "-" if math.isnan(lower) else f"{_number(lower, form)} to {_number(upper, form)}"


def _columns(title: str, rows: Sequence[Sequence[str]]) -> str:
    """Align cells, leaving out rows and columns that hold no figure."""
    rows = [rows[0], *(row for row in rows[1:] if set(row[1:]) != {"-"})]
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) != {"-"}]
    aligned = [
        [(cell.rjust if index else cell.ljust)(max(map(len, column))) for cell in column]
        for index, column in enumerate(columns)
    ]
    return "\n".join([title, *("  " + "  ".join(row) for row in zip(*aligned, strict=True))])


def _linear(content: dict[str, Any]) -> str:
    if "linear" not in content:
        return ""
    linear, unit = content["linear"], content["source"]["unit"] or "unit"
    rows = [["", "D sigma^2", "95% interval", "slope on distance", "jackknife SE"]]
    for name, title in _TITLES.items():
        if each := linear.get(name):
            rows.append([title, _number(each["d_sigma2"]), _interval(each["lower"], each["upper"])])
            rows[-1] += [_number(each["slope"]), _number(each["slope_se"])]
    reach = f"at least {linear['min_distance']:g}"
    if longest := content["settings"]["max_distance"]:
        reach = f"{linear['min_distance']:g} to {longest:g}"
    way = "the sample's winding course" if linear["winds"] else "a straight strip"
    return (
        _columns(f"Linear D sigma^2, with D in individuals per {unit} of length", rows)
        + f"\n  From {linear['regression_pairs']:,} pairs {reach} apart along {way}, "
        f"{_number(linear['length'])} long"
    )


def _classes(content: dict[str, Any], sections: dict[str, Any]) -> str:
    classes, kinship = content["classes"], content["loiselle"]
    others = list(sections.values())[1:]
    rows = [["up to", "pairs", "mean", "Loiselle", "SE", "95% if shuffled", *list(sections)[1:]]]
    if classes["same_position_pairs"]:
        values = [_number(section["same_position"], ".4f") for section in sections.values()]
        rows.append(["0", f"{classes['same_position_pairs']:,}", "0", values[0], "-", "-"])
        rows[-1] += values[1:]
    for k, upper in enumerate(classes["upper"]):
        rows.append(
            [
                _number(upper),
                f"{classes['pairs'][k]:,}",
                _number(classes["mean_distance"][k]),
                _number(kinship["kinship"][k], ".4f"),
                _number(kinship["kinship_se"][k], ".4f"),
                _interval(kinship["envelope_lower"][k], kinship["envelope_upper"][k], ".4f"),
                *(_number(each.get("kinship", each.get("mean"))[k], ".4f") for each in others),
            ]
        )
    unit = content["source"]["unit"]
    scope = ", within plots" if content["settings"]["within_plots"] else ""
    return _columns(f"Pairs by distance{f' ({unit})' if unit else ''}{scope}", rows)


def _slopes(content: dict[str, Any], sections: dict[str, Any]) -> str:
    settings, kinship = content["settings"], content["loiselle"]

    def row(label: str, key: str) -> list[str]:
        return [label, *(_number(section.get(key)) for section in sections.values())]

    rows = [["", *sections]]
    for label, key in (
        ("slope on ln distance", "slope_log"),
        ("slope on distance", "slope_linear"),
    ):
        rows += [row(label, key), row("  jackknife SE", f"{key}_se")]
        rows += [row("  bootstrap 2.5%", f"{key}_lower"), row("  bootstrap 97.5%", f"{key}_upper")]
    rows += [row("F1, the first class", "f1"), row("Sp", "sp"), row("  jackknife SE", "sp_se")]
    rows += [
        row("Nb = 4 pi D sigma^2", "nb"),
        row("  lower 95%", "nb_lower"),
        row("  upper 95%", "nb_upper"),
    ]
    reach = "".join(
        f" {word} {settings[key]:g}"
        for word, key in (("from", "min_distance"), ("up to", "max_distance"))
        if settings[key]
    )
    text = _columns(f"Regressions over {kinship['regression_pairs']:,} pairs{reach}", rows)
    if settings["permutations"]:
        text += (
            f"\n  Loiselle's slope on ln distance: one-sided p = {_number(kinship['p_value'])} "
            f"({settings['permutations']:,} permutations)"
        )
    return text


def _sigma(content: dict[str, Any]) -> str:
    sigma, density = content["sigma"], content["settings"]["density"]
    if sigma is None:
        return ""
    rows = [["", "sigma", "95% interval", "Nb"]]
    for label, each, nb in (
        ("from the slope above", sigma, content["loiselle"]["nb"]),
        ("iterated over sigma to 20 sigma", sigma["iterated"], sigma["iterated"]["nb"]),
    ):
        interval = _interval(each["lower"], each["upper"])
        rows.append([label, _number(each["sigma"]), interval, _number(nb)])
    unit = content["source"]["unit"] or "unit"
    return _columns(
        f"Dispersal, from Loiselle's kinship at {density:g} individuals per square {unit}", rows
    )


def _diversity(diversity: dict[str, Any]) -> str:
    loci = diversity["by_locus"]
    shares = ("observed_heterozygosity", "expected_heterozygosity", "fis")
    rows = [["locus", "typed", "alleles", "Ho", "He", "Fis"]]
    few = len(loci["locus"]) <= _MOST_LOCI
    for k, name in enumerate(loci["locus"] if few else ()):
        rows.append([printable(name), str(loci["typed"][k]), str(loci["alleles"][k])])
        rows[-1] += [_number(loci[key][k], ".3f") for key in shares]
    rows.append(["all loci", f"{diversity['typed']:.1f}", f"{diversity['alleles']:.1f}"])
    rows[-1] += [_number(diversity[key], ".3f") for key in shares]
    return _columns("Diversity" if few else for_caller("Diversity (--json gives each locus)"), rows)
