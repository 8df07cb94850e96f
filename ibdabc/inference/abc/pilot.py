"""Simulations from the prior, saved as they finish, and the summaries learned from them."""

import itertools
import math
import time
from dataclasses import dataclass
from pathlib import Path

from ibdabc.errors import InputError
from ibdabc.inference.abc.draws import Draws, Stream, block_size, generator, simulate_blocks
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.model.model import Model
from ibdabc.runtime.progress import Advance
from ibdabc.runtime.stored import load_arrays, save_arrays
from ibdabc.runtime.workers import Pool

_BLOCKS_A_FILE = 64
_FEWEST_TO_LEARN = 400
_LEARNED = "learned-summaries.npz"


@dataclass(frozen=True, eq=False)
class Pilot:
    draws: Draws
    learned: LearnedSummaries


@dataclass(frozen=True)
class Stage:
    """What the stages of one run share."""

    model: Model
    pool: Pool
    seed: int
    steps: Path
    advance: Advance


def simulate_prior(stage: Stage, stream: Stream, size: int, deadline: float = math.inf) -> Draws:
    """``size`` simulations, or as many as the deadline allows."""
    name, parts = stream.name.lower(), list[Draws]()
    each = block_size(stage.model)
    blocks, first = -(-size // each), 0
    files = [stage.steps / f"{name}-{i:05}.npz" for i in range(-(-blocks // _BLOCKS_A_FILE))]
    for file in itertools.takewhile(Path.exists, files):
        part, end = Draws(**load_arrays(file)), min(first + _BLOCKS_A_FILE, blocks)
        if len(part.seeds) < (end - first) * each:  # the last of a pilot that time cut short
            break
        parts.append(part)
        first = end
        stage.advance(name, len(part.seeds))
    fresh = simulate_blocks(stage.model, stage.pool, stage.seed, (stream,), None, first, blocks)
    unsaved = []
    for index, block in enumerate(fresh, first):
        unsaved.append(block)
        stage.advance(name, len(block.seeds))
        if (index + 1) % _BLOCKS_A_FILE == 0 or index + 1 == blocks:
            parts.append(Draws.join(unsaved))
            save_arrays(files[index // _BLOCKS_A_FILE], parts[-1]._asdict())
            unsaved = []
        if time.monotonic() > deadline:
            break
    return Draws.join(parts + unsaved).take(slice(size))


def has_whole_pilot(stage: Stage) -> bool:
    return (stage.steps / _LEARNED).exists()


def run_pilot(stage: Stage, size: int, deadline: float = math.inf) -> Pilot:
    if has_whole_pilot(stage):
        learned = LearnedSummaries.from_arrays(load_arrays(stage.steps / _LEARNED))
        return Pilot(simulate_prior(stage, Stream.PILOT, size), learned)
    draws = simulate_prior(stage, Stream.PILOT, size, deadline)
    if len(draws.seeds) < _FEWEST_TO_LEARN:
        raise InputError(
            f"time ran out after {len(draws.seeds)} simulations, and the pilot needs at least "
            f"{_FEWEST_TO_LEARN}. Repeat the command with a larger --max-minutes."
        )
    stage.advance("learning", 0)
    model, rng = stage.model, generator(stage.seed, Stream.TRAINING)
    targets = model.targets(draws.quantiles)
    learned = LearnedSummaries.train(draws.summaries, model.informative, targets, rng)
    if len(draws.seeds) == size:
        save_arrays(stage.steps / _LEARNED, learned.arrays())
    return Pilot(draws, learned)
