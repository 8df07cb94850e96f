"""The multiscale engine's coarse steps within an outline.

While steps are shorter than a patch, a lineage makes a normal move, drawn again if it leaves the
habitat or crosses a gap. Later it goes from patch to patch by a table. Lineages coalesce as they do
in a rectangle, within an area that `schedule` works out, but that area never spans a gap.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop
from ibdabc.sim.bits import (
    DESTINATION,
    JUMP_TOSS,
    LEVEL_TOSS,
    MEETING_PLACE,
    NORMAL_X,
    NORMAL_Y,
    bits,
    outcomes,
)
from ibdabc.sim.coalescent import schedule
from ibdabc.sim.coalescent.genealogy import Ancestry, coalesce
from ibdabc.sim.coalescent.multiscale import NORMAL, NORMAL_UNIT, long_jump
from ibdabc.sim.coalescent.schedule import MEMORY, cells_for
from ibdabc.sim.habitat.bounded import bounded_walk, core_variances
from ibdabc.sim.habitat.patch_steps import PatchSteps
from ibdabc.sim.habitat.raster import (
    PLACES,
    Raster,
    arrives,
    migrate,
    nearest,
    patch_at,
    position_of,
)
from ibdabc.sim.life.walk import Walk
from ibdabc.sim.rng import GOLDEN, mix, next_word

_MIXED = 2.5  # the slowest mode's rate, times the time
_CROWDED = 0.15  # a pair's returns in the time elapsed, over its resistance
_SLOW_GROWTH = 0.08  # beyond that, where lineages meet within a good part of their spread
_SHORT = 0.7  # of a patch's side
# Lineages return to a fixed cluster, and most of all to a patch, more often than a blur of the
# whole cluster would have them do.
_BLURRED, _SHARPER = 0.55, 1.2
_FEWEST_PLACES = 1.3  # in a typical cluster of patches, at least
_MOST_REDRAWS = 64
_CELL_BITS = 27  # a short step's key is the patch, then the column and the row of a cell in it
_PLACE_BITS = 50  # a longer step's key is the cluster, then a place in it
_MANY_PLACES = 8  # in a patch; a fraction of one more then needs no correction


class OutlineSchedule(NamedTuple):
    """Arrays have an entry for each step. Lengths are in pixels."""

    exact_generations: int
    short_steps: int
    time: np.ndarray
    variance: np.ndarray
    """Of a step along one axis, without the long jumps that a short step makes singly."""
    places: np.ndarray
    """Steps × patches: the number of meeting places in the patch's cluster, in a longer step."""
    cells: np.ndarray
    """Across a patch, in a short step."""
    clusters: np.ndarray
    """The level of those within which lineages meet, in a longer step."""
    jump_chance: np.ndarray
    jump_kinds: np.ndarray
    cumulative: np.ndarray
    migration: np.ndarray
    end: float
    population: float


@jit
def plan_in_outline(walk: Walk, raster: Raster, patch_steps: PatchSteps) -> OutlineSchedule:
    scale = raster.pixels_a_cell
    size = np.maximum(patch_steps.rectangle / scale, 1.0)
    area = max(patch_steps.area / scale**2, 1.0)
    bounded = bounded_walk(walk, size)
    core = core_variances(walk, size, False)
    cumulative = np.cumsum(walk.chances)
    pace = walk.variance * bounded.speed * scale**2
    rates = patch_steps.rates * pace + patch_steps.migrants_share * raster.migration
    exact = schedule.exact_generations(walk, bounded.stay)
    mixed = max(_MIXED / rates[1:].min() if len(rates) > 1 else 0.0, exact + 0.5)

    meetings = schedule.meeting_curve(walk, size, False, bounded.along, 4 * mixed)
    for node in range(len(meetings)):
        time = schedule.node_time(node)
        lasted = schedule.pair_variance(walk, time) / walk.variance
        if lasted * pace > 6 * patch_steps.side**2:  # the patches now resolve a pair's spread
            meetings[node] = time * min(_lasting(rates, lasted) / area, 1.0)
    summed = schedule.sum_of(meetings)

    excess = schedule.look_up(summed, 4 * mixed) - (4 * mixed - 0.5) / area
    ends = [exact + 0.5]
    while ends[-1] < mixed:
        is_crowded = schedule.look_up(meetings, ends[-1]) > _CROWDED * walk.resistance
        ends.append(ends[-1] * (1 + (_SLOW_GROWTH if is_crowded else schedule.GROWTH)))
    (bounds, time) = schedule.step_times(np.array(ends))
    steps = len(ends) - 1
    variance, cells = np.empty(steps), np.empty(steps)
    places = np.empty((steps, len(patch_steps.linked)))
    jump_chance, jump_kinds = np.zeros(steps), np.zeros(steps, np.int64)
    clusters = np.zeros(steps, np.int64)
    short_steps, side, blur = 0, 0.0, 0.0
    kinds = len(cumulative)
    for step in range(steps):
        j = step + MEMORY
        duration = time[j] - time[j - 1]
        meeting_area = schedule.meeting_area(walk, meetings, summed, bounds, time, j, blur)
        meeting_area *= scale**2 / bounded.evenness
        wider = _cut_side(meeting_area, patch_steps.rectangle[1])
        variance[step] = pace * duration
        if (
            step == short_steps
            and max(math.sqrt(variance[step]), wider) < _SHORT * patch_steps.side
        ):
            short_steps += 1
            moves = duration * walk.pace / bounded.stay
            kinds = schedule.jump_kinds(walk, core, cumulative, kinds, moves, duration)
            if kinds:
                jump_chance[step] = cumulative[kinds - 1] * moves
                jump_kinds[step] = kinds
            variance[step] = core[kinds, 0] * duration * scale**2
            cells[step] = cells_for(wider / patch_steps.side)
            blur = wider**2 / (6 * pace)
        else:
            level = np.searchsorted(patch_steps.typical_area, _FEWEST_PLACES * meeting_area)
            clusters[step] = min(level, len(patch_steps.cluster) - 1)
            typical = patch_steps.typical_area[clusters[step]]
            wider = max(math.sqrt(typical), typical / patch_steps.rectangle[1])
            meeting_area = _despite_small_clusters(meeting_area, patch_steps, clusters[step])
            _count_places(meeting_area, patch_steps, clusters[step], places[step])
            blurred = _BLURRED * wider**2 - _SHARPER * patch_steps.side**2
            blur = max(blurred / (6 * pace), -duration / 4)
        taken = min(max(wider**2 - side**2, 0.0) / 12, 0.75 * variance[step])
        variance[step] -= taken
        side = math.sqrt(side**2 + 12 * taken)

    return OutlineSchedule(
        exact,
        short_steps,
        time[MEMORY:].copy(),
        variance,
        places,
        cells,
        clusters,
        jump_chance,
        jump_kinds,
        cumulative,
        -np.expm1(-raster.migration * np.diff(time[MEMORY - 1 :])),
        bounds[-1],
        area * bounded.evenness * max(walk.resistance + excess, schedule.least_resistance(walk)),
    )


@jit
def _lasting(rates: np.ndarray, time: float) -> float:
    """How many modes have not yet faded."""
    total = 0.0
    for rate in rates:
        if rate * time < 12:
            total += math.exp(-rate * time)
    return total


@jit
def _despite_small_clusters(area: float, patch_steps: PatchSteps, level: int) -> float:
    """A cluster that is smaller than the area cannot give it all, so the others give more."""
    sizes = patch_steps.cluster_area[level]
    reached = 0.0
    for patch in range(len(sizes)):
        reached += patch_steps.cluster_area[0, patch] * min(sizes[patch], area)
    return area * min(area * patch_steps.area / reached, 1.3)


@jit_loop
def _count_places(
    meeting_area: float, patch_steps: PatchSteps, level: int, places: np.ndarray
) -> None:
    for patch in range(len(places)):
        places[patch] = max(patch_steps.cluster_area[level, patch] / meeting_area, 1.0)
    if patch_steps.side**2 < _MANY_PLACES * meeting_area:
        for patch in range(len(places)):
            places[patch] = cells_for(1 / places[patch])


@jit
def _cut_side(area: float, width: float) -> float:
    """The side of squares that hold this area on average, where a strip's shores cut them."""
    if area > 2 * width**2 / 3:
        return area / width + width / 3
    side = math.sqrt(area)
    for _ in range(4):
        side = math.sqrt(area / (1 - side / (3 * width)))
    return side


@jit_loop
def trace_in_outline(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    raster: Raster,
    patch_steps: PatchSteps,
    steps: OutlineSchedule,
    last: int,
    stream: np.ndarray,
) -> int:
    """From the end of the exact generations on. Returns the lineages left."""
    xs, ys, keys, words = tree.x, tree.y, tree.key, tree.words
    state = next_word(stream)
    for i in range(lineages):
        xs[i], ys[i] = position_of(xs[i], ys[i], raster)
        keys[i] = nearest(patch_at(raster.patches, xs[i], ys[i])) << 2 * _CELL_BITS
    for j in range(len(steps.time)):
        if lineages == 1 or steps.time[j] > last:
            break
        for i in range(lineages):
            words[i] = mix(state + np.uint64(i + 1) * GOLDEN)
        state += np.uint64(lineages) * GOLDEN
        if j == steps.short_steps:  # from here on, a lineage's x is its patch
            for i in range(lineages):
                xs[i] = keys[i] >> 2 * _CELL_BITS
        if j < steps.short_steps:
            _short_step(tree, lineages, walk, raster, patch_steps, steps, j)
        else:
            _long_step(tree, lineages, raster, patch_steps, steps, j)
        lineages = coalesce(tree, lineages, steps.time[j])
    return lineages


@jit_loop
def _short_step(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    raster: Raster,
    patch_steps: PatchSteps,
    steps: OutlineSchedule,
    j: int,
) -> None:
    xs, ys, keys, words = tree.x, tree.y, tree.key, tree.words
    patches = raster.patches
    spread = int(math.sqrt(steps.variance[j]) * 2**PLACES / NORMAL_UNIT)
    jumps = int(steps.jump_chance[j] * outcomes(JUMP_TOSS))
    migrates = jumps + int(steps.migration[j] * outcomes(JUMP_TOSS))
    linked = patch_steps.linked
    blocked = tree.chosen
    count = 0
    for i in range(lineages):  # with no branch, since most first draws succeed
        patch = keys[i] >> 2 * _CELL_BITS
        x, y = _normal_move(xs[i], ys[i], spread, words[i])
        reached = patch_at(patches, x, y)
        lands = (reached >= 0) & linked[np.uint64(patch), np.uint64(max(reached, 0))]
        xs[i] += (x - xs[i]) * lands
        ys[i] += (y - ys[i]) * lands
        keys[i] = patch + (reached - patch) * lands
        blocked[np.uint64(count)] = i
        count += not lands
    for i in blocked[:count]:
        word = words[i]
        for _ in range(_MOST_REDRAWS):
            word = mix(word + GOLDEN)
            x, y = _normal_move(xs[i], ys[i], spread, word)
            reached = patch_at(patches, x, y)
            if reached >= 0 and linked[np.uint64(keys[i]), np.uint64(reached)]:
                xs[i], ys[i], keys[i] = x, y, reached
                break
    for i in range(lineages if migrates else 0):
        toss = bits(words[i], JUMP_TOSS)
        if toss < migrates:
            if toss < jumps:
                kinds = steps.jump_kinds[j]
                dx, dy = long_jump(walk.codes, steps.cumulative, kinds, toss / jumps, words[i])
                x, y = xs[i] + dx * raster.cell, ys[i] + dy * raster.cell
                moves = arrives(raster, keys[i], patch_at(patches, x, y), words[i])
            else:
                moves, x, y = migrate(raster, keys[i], words[i])
            if moves:
                xs[i], ys[i] = x, y
                keys[i] = patch_at(patches, x, y)
    per_side = round(2 ** (64 - PLACES) / patch_steps.side)
    cells = int(steps.cells[j] * 256)
    for i in range(lineages):
        column, row = _cell(xs[i], per_side, cells), _cell(ys[i], per_side, cells)
        keys[i] = (keys[i] << _CELL_BITS | column) << _CELL_BITS | row


@jit_inline
def _normal_move(x: int, y: int, spread: int, word: np.uint64) -> tuple[int, int]:
    across, along = np.uint64(bits(word, NORMAL_X)), np.uint64(bits(word, NORMAL_Y))
    return x + spread * NORMAL[across], y + spread * NORMAL[along]


@jit_inline
def _cell(position: int, per_side: int, cells: int) -> np.int64:
    """The product overflows once a patch, and so is the share of the way across one.

    28 bits of that are kept, and ``cells`` has 8 binary places.
    """
    return np.int64(np.uint64(position) * np.uint64(per_side) >> np.uint64(36)) * cells >> 36


@jit_loop
def _long_step(
    tree: Ancestry,
    lineages: int,
    raster: Raster,
    patch_steps: PatchSteps,
    steps: OutlineSchedule,
    j: int,
) -> None:
    patch, keys, words = tree.x, tree.key, tree.words
    level, later = _levels(patch_steps, steps.variance[j])
    migrates = int(steps.migration[j] * outcomes(JUMP_TOSS))
    destinations = patch_steps.destinations
    for i in range(lineages):
        own = level + (bits(words[i], LEVEL_TOSS) < later)
        slot = np.uint64(bits(words[i], DESTINATION))
        reached = destinations[np.uint64(max(own, 0)), np.uint64(patch[i]), slot]
        patch[i] = reached if own >= 0 else patch[i]
    for i in range(lineages if migrates else 0):
        if bits(words[i], JUMP_TOSS) < migrates:
            moves, x, y = migrate(raster, patch[i], words[i])
            patch[i] = patch_at(raster.patches, x, y) if moves else patch[i]
    clusters = patch_steps.cluster[steps.clusters[j]]
    places = steps.places[j]
    for i in range(lineages):
        at = np.uint64(patch[i])
        share = bits(words[i] * GOLDEN, MEETING_PLACE)
        place = int(share / outcomes(MEETING_PLACE) * places[at])
        keys[i] = np.int64(clusters[at]) << _PLACE_BITS | place


@jit_inline
def _levels(patch_steps: PatchSteps, variance: float) -> tuple[int, int]:
    """The level below this variance, with -1 for staying put, and the tosses that take the next."""
    ratio = variance / patch_steps.shortest
    if ratio < 1:
        return -1, int(ratio * outcomes(LEVEL_TOSS))
    level = int(math.log2(ratio))
    if level >= len(patch_steps.destinations) - 1:
        return len(patch_steps.destinations) - 1, 0
    return level, int((ratio / 2.0**level - 1) * outcomes(LEVEL_TOSS))
