"""Immigration: a lineage that came from outside the habitat goes on in a large, mixed population.

Lineages move independently of each other, so a genealogy can be traced as if the habitat were
closed, and then be cut wherever a parent lived outside (methods, section 7).
"""

import math

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.sim.coalescent.exact import SHARED
from ibdabc.sim.coalescent.genealogy import Ancestry, join
from ibdabc.sim.coalescent.multiscale import trace_kingman
from ibdabc.sim.rng import uniform

ALL_GONE = 10.0
"""Over the rate of immigration: the generations after which no lineage is left in the habitat."""


@jit
def trace_outside(
    tree: Ancestry, lineages: int, immigration: float, population: float, stream: np.ndarray
) -> int:
    """``population`` counts the gene copies outside. A shared pedigree has made its own cuts."""
    genes = len(tree.node)
    nodes = 2 * genes - lineages
    parents, times = tree.parent[:nodes].copy(), tree.time[:nodes].copy()
    drawn_until = float(SHARED) if tree.pedigree else 0.0
    rate = -math.log1p(-immigration)
    arrived = np.full(nodes, -1)  # at each old node, the new one whose lineage is still inside
    arrived[:genes] = np.arange(genes)
    tree.parent[:] = -1
    lineages, gone, last = genes, 0, 0.0
    for node, parent in enumerate(parents):
        if arrived[node] < 0:
            continue
        last = max(last, times[node])
        span = max(times[parent], drawn_until) - max(times[node], drawn_until)
        if parent < 0 or tree.is_from_outside[node] or uniform(stream) > math.exp(-rate * span):
            tree.node[gone] = arrived[node]
            gone += 1
        elif arrived[parent] < 0:
            arrived[parent] = arrived[node]
        else:
            first, second = arrived[parent], arrived[node]
            arrived[parent] = join(tree.parent, tree.time, first, second, lineages, times[parent])
            lineages -= 1
    return trace_kingman(tree, gone, last, population, stream)
