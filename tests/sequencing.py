"""Reads of known genotypes, and the files that pipelines make of them."""

import numpy as np
import pandas as pd

AS_WRITTEN = ["GT:AD", "GT:PL", "GT:DP:PL", "PL", "GL", "beagle"]
_HEAD = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
_CHANCES = np.array([0.001, 0.5, 0.999])


def coordinates(individuals):
    x, y = np.random.default_rng(0).random((2, individuals)) * 1000
    return pd.DataFrame({"id": [f"i{row}" for row in range(individuals)], "x": x, "y": y})


def sequence(counts, depth, rng, error=0.001):
    """The reads of the first allele and of the second."""
    reads = rng.poisson(depth, counts.shape)
    second = rng.binomial(reads, np.array([error, 0.5, 1 - error])[counts])
    return reads - second, second


def _vcf(path, layout, words, first=0, rows=None):
    ids = [f"i{row}" for row in (range(len(words)) if rows is None else rows)]
    lines = ["##fileformat=VCFv4.2", "\t".join(_HEAD.split() + ids)]
    for site, calls in enumerate(words.T.tolist(), first + 1):
        lines.append("\t".join([f"1\t{site}\t.\tA\tC\t.\t.\t.\t{layout}", *calls]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_calls(path, counts, first=0, rows=None):
    return _vcf(path, "GT", np.array(["0/0", "0/1", "1/1"])[counts], first, rows)


def _word(first, second, kind):
    likelihoods = (1 - _CHANCES) ** first * _CHANCES**second
    if kind == "beagle":
        return "\t".join(f"{each:.6f}" for each in likelihoods / likelihoods.sum())
    logs = np.log10(likelihoods / likelihoods.max())
    call = ["0/0", "0/1", "1/1"][np.argmax(likelihoods * [0.64, 0.32, 0.04])]  # as bcftools leans
    fields = {"GT": call if first + second else "./.", "AD": f"{first},{second}"}
    fields |= {"DP": str(first + second), "GL": ",".join(f"{each:g}" for each in logs)}
    fields["PL"] = ",".join(str(round(-10 * each)) for each in logs)
    return ":".join(fields[key] for key in kind.split(":"))


def write_reads(path, first, second, kind):
    most = range(max(first.max(), second.max()) + 1)
    words = np.array([[_word(a, b, kind) for b in most] for a in most], object)[first, second]
    if kind != "beagle":
        return _vcf(path, kind, words)
    names = [f"i{row}" for row in range(len(words)) for _ in range(3)]
    lines = ["\t".join(["marker", "allele1", "allele2", *names])]
    lines += ["\t".join([f"1_{site}\t0\t1", *row]) for site, row in enumerate(words.T.tolist(), 1)]
    path.write_text("\n".join(lines) + "\n")
    return path
