"""A network of two hidden layers, which predicts each target's mean and its standard error.

It is written out here because it needs a loss that scikit-learn's perceptron lacks, and has to
train in under a second, beside others.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ibdabc.runtime.jit import jit, jit_or_numpy, jit_vectors

LOG_ERRORS = (-6, 2)
"""The range of a standard error, in units of its target's standard deviation."""

_HIDDEN = (64, 64)
_BATCH = 128
_EPOCHS = 28
_RATE = 1e-2
_BEND = np.float32(0.45)  # the width of the activation's corner
_DECAY = 26  # weight decay, times the simulations for each summary
_ONE, _HALF, _QUARTER, _CORNER = np.float32(1), np.float32(0.5), np.float32(0.25), 4 * _BEND**2
_MOST_SQUARE = np.float32(25)  # of a miss in standard errors, so that an outlier cannot rule a step


def predict(layers: Sequence[np.ndarray], features: np.ndarray) -> np.ndarray:
    """``layers`` has weights and biases in turn, which may be those of several networks."""
    first = _ramp(features @ layers[0] + layers[1])
    return _ramp(first @ layers[2] + layers[3]) @ layers[4] + layers[5]


@jit_or_numpy
def _ramp(values: np.ndarray) -> np.ndarray:
    """max(x, 0) with its corner rounded, which makes a network depend less on its seed."""
    return (values + np.sqrt(values * values + _CORNER)) * _HALF - _BEND


def fit_network(
    examples: tuple[np.ndarray, np.ndarray], rows: np.ndarray, seed: int
) -> tuple[np.ndarray, ...]:
    """The layers that learn from these rows of the features and of their targets.

    The method is AdamW, with a rate that warms up and then falls.
    """
    features, wanted = map(np.ascontiguousarray, examples)
    rng = np.random.default_rng(seed)
    widths = itertools.pairwise([features.shape[1], *_HIDDEN, 2 * wanted.shape[1]])
    shapes = [(size, out) for into, out in widths for size in (into, 1)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    state = np.zeros((4, ends[-1]), np.float32)  # weights, gradient, momentum and energy
    layers, slopes = (
        tuple(map(np.reshape, np.split(flat, ends[:-1]), shapes)) for flat in state[:2]
    )
    for layer in layers[::2]:
        layer[:] = rng.normal(0, 0.5 / np.sqrt(len(layer)), layer.shape)

    batches = max(1, len(rows) // _BATCH)
    steps = np.arange(_EPOCHS * batches)
    rates = _RATE * np.minimum(steps / 100, 1 - steps / len(steps))
    decay = min(_DECAY * features.shape[1] / len(rows), 1.0)
    for of_epoch in rates.reshape(_EPOCHS, batches):
        _epoch(layers, slopes, state, features, wanted, rng.permutation(rows), of_epoch, decay)
    return layers


@jit
def _epoch(
    layers: tuple,
    slopes: tuple,
    state: np.ndarray,
    features: np.ndarray,
    wanted: np.ndarray,
    order: np.ndarray,
    rates: np.ndarray,
    decay: float,
) -> None:
    for batch, rate in enumerate(rates):
        rows = order[batch :: len(rates)]
        fill_gradient(layers, _take(features, rows), _take(wanted, rows), slopes)
        _step(state[0], state[1], state[2], state[3], rate, decay)


@jit_vectors
def _take(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    taken = np.empty((len(rows), values.shape[1]), np.float32)
    for i in range(len(rows)):
        source, target = values[rows[i]], taken[i]
        for j in range(len(source)):
            target[j] = source[j]
    return taken


@jit
def fill_gradient(layers: tuple, features: np.ndarray, wanted: np.ndarray, slopes: tuple) -> None:
    """Put into ``slopes`` the gradient of the loss by each layer (methods, eq. 24)."""
    first = _activate(features @ layers[0], layers[1][0])
    second = _activate(first @ layers[2], layers[3][0])
    back = _slope_of_the_loss(second @ layers[4], layers[5][0], wanted)
    _fill_slopes(second, back, slopes[4], slopes[5][0])
    back = _through_the_ramp(back @ layers[4].T, second)
    _fill_slopes(first, back, slopes[2], slopes[3][0])
    back = _through_the_ramp(back @ layers[2].T, first)
    _fill_slopes(features, back, slopes[0], slopes[1][0])


@jit_vectors
def _activate(values: np.ndarray, biases: np.ndarray) -> np.ndarray:
    for i in range(len(values)):
        for j in range(len(biases)):
            values[i, j] = _ramp(values[i, j] + biases[j])
    return values


@jit_vectors
def _through_the_ramp(back: np.ndarray, activations: np.ndarray) -> np.ndarray:
    """Times the derivative of `_ramp`, which follows from its value."""
    for i in range(len(back)):
        for j in range(back.shape[1]):
            lifted = activations[i, j] + _BEND
            back[i, j] *= _ONE - _BEND * _BEND / (lifted * lifted + _BEND * _BEND)
    return back


@jit
def _slope_of_the_loss(outputs: np.ndarray, biases: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """It is a normal likelihood, but with the mean weighted by 1/error: 1/error² would give up on
    the data sets that are hard to predict."""
    targets = wanted.shape[1]
    least, most = np.float32(LOG_ERRORS[0]), np.float32(LOG_ERRORS[1])
    for i in range(len(outputs)):
        for k in range(targets):
            error = np.exp(min(max(outputs[i, targets + k] + biases[targets + k], least), most))
            miss = (outputs[i, k] + biases[k] - wanted[i, k]) / error
            outputs[i, k] = miss
            outputs[i, targets + k] = _QUARTER * (_ONE - min(miss * miss, _MOST_SQUARE))
    return outputs


@jit
def _fill_slopes(
    inputs: np.ndarray, back: np.ndarray, of_weights: np.ndarray, of_biases: np.ndarray
) -> None:
    np.dot(inputs.T, back, of_weights)
    of_biases[:] = 0
    for i in range(len(back)):
        for j in range(len(of_biases)):
            of_biases[j] += back[i, j]


@jit_vectors
def _step(
    weights: np.ndarray,
    gradient: np.ndarray,
    momentum: np.ndarray,
    energy: np.ndarray,
    rate: float,
    decay: float,
) -> None:
    """The two small constants keep denormal numbers away."""
    pace, shrinkage = np.float32(rate), np.float32(decay)
    for i in range(len(weights)):
        momentum[i] += np.float32(0.1) * (gradient[i] - momentum[i]) + np.float32(1e-20)
        energy[i] += np.float32(0.01) * (gradient[i] * gradient[i] - energy[i]) + np.float32(1e-12)
        weights[i] -= pace * (momentum[i] / np.sqrt(energy[i]) + shrinkage * weights[i])
