"""Draw docs/img/idea.png from the demo's run: `make demo`, then `python docs/figures.py`."""

import json
from pathlib import Path

import numpy as np

import ibdabc
from ibdabc.report.axes import log_axis
from ibdabc.report.style import BLACK, BLUE, GREY, ORANGE, new_figure, save_figure

ROOT = Path(__file__).parents[1]
STEM = ROOT / "examples" / "slim" / "perennial23_plot"
TRUTH = json.loads(STEM.with_name("truth.json").read_text())[0]

sample = ibdabc.read(f"{STEM}.vcf.gz", coords=f"{STEM}.coords.csv")
summary = ibdabc.summarize(sample, statistics="loiselle", permutations=0, bootstraps=0)
result = ibdabc.load(ROOT / "runs" / "demo")
figure, (slope, kin, both) = new_figure(1, 3, (10.5, 3.6))

slope.axhline(0, color=GREY, lw=0.6)
slope.plot(summary.distances, summary.loiselle.means, "o-", color=BLUE)
log_axis(slope, "x")
slope.set(title="Kinship falls with distance: Nb", xlabel="distance", ylabel="kinship")

where = dict(zip(sample.ids, sample.coordinates - sample.coordinates.min(axis=0), strict=True))
for pair in result.relatives[["first", "second"]].to_numpy():
    kin.plot(*np.transpose([where[each] for each in pair]), color=ORANGE, lw=1)
kin.plot(*np.transpose(list(where.values())), ".", color=BLUE, ms=4)
kin.set(title="Relatives live close together: σ", xlabel="x", ylabel="y", aspect="equal")

draws = result.particles.sample(800, weights="weight", replace=True, random_state=1)
sigmas = np.array([TRUTH["sigma"] / 2.5, TRUTH["sigma"] * 2.5])
both.plot(sigmas, result.nb.median / (4 * np.pi * sigmas**2), color=GREY, label="the same Nb")
both.plot(draws.sigma, draws.density, ".", color=BLUE, ms=3, alpha=0.5, label="posterior")
both.plot(TRUTH["sigma"], TRUTH["density"], "+", color=BLACK, ms=14, mew=2, label="truth")
log_axis(both, "x")
log_axis(both, "y")
both.set(title="The two together: D", xlabel="dispersal σ", ylabel="effective density D")
both.legend(frameon=False)
save_figure(figure, ROOT / "docs" / "img" / "idea.png")
