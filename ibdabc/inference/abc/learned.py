"""The learned summaries: a small network that predicts each parameter, and its own error.

It is written out here because it needs a loss that scikit-learn's perceptron lacks, and has to
train in a second or two.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from ibdabc.model.priors import MAIN

_HIDDEN = (96, 64)
_BATCH = 128
_EPOCHS = 24
_RATE = 4e-3
_DECAY = 2000  # weight decay, times the number of simulations
# In standard errors: a nuisance need not be matched as closely.
_LOOSE = {"theta": 4.0, "survival": 3.0, "full_sibs": 3.0, "dropout": 2.0, "pedigree": 2.0}
_ERROR_SCALE = 0.4


@dataclass(frozen=True, eq=False)
class LearnedSummaries:
    targets: tuple[str, ...]
    columns: np.ndarray
    """The summaries that it reads."""
    inputs: np.ndarray
    """Rows: their median and spread, then the mean and SD of the squashed values."""
    outputs: np.ndarray
    """Rows: each target's mean and SD."""
    layers: tuple[np.ndarray, ...]
    """Weights and biases in turn."""

    @classmethod
    def train(
        cls,
        summaries: np.ndarray,
        columns: np.ndarray,
        targets: dict[str, np.ndarray],
        rng: np.random.Generator,
    ) -> "LearnedSummaries":
        used = summaries[:, columns]
        low, middle, high = np.percentile(used, [25, 50, 75], axis=0)
        spread = np.maximum((high - low) / 2, 0.02 * used.std(axis=0) + 1e-9)
        squashed = np.arcsinh((used - middle) / spread)
        inputs = np.array([middle, spread, squashed.mean(axis=0), squashed.std(axis=0) + 1e-3])
        wanted = np.column_stack(list(targets.values()))
        outputs = np.array([wanted.mean(axis=0), wanted.std(axis=0)])
        layers = _fit(_features(used, inputs), (wanted - outputs[0]) / outputs[1], rng)
        return cls(tuple(targets), columns, inputs, outputs, tuple(layers))

    def __call__(self, summaries: np.ndarray) -> np.ndarray:
        """For each row, the predicted targets, then the logarithms of their standard errors."""
        features = _features(np.atleast_2d(summaries)[:, self.columns], self.inputs)
        mean, log_error = np.hsplit(_forward(list(self.layers), features)[-1].astype(float), 2)
        centre, scale = self.outputs
        return np.hstack([centre + scale * mean, log_error + np.log(scale)])

    def scale_near(self, learned: np.ndarray) -> np.ndarray:
        """The unit of distance in each learned summary, near one data set."""
        errors = np.exp(learned[len(self.targets) :])
        return np.concatenate([errors * self._slack, self._error_scales])

    def error_ratios(self, offsets: np.ndarray) -> dict[str, np.ndarray]:
        """For each target, the data's standard error over that of each row of offsets."""
        excess = offsets[:, len(self.targets) :].T * self._error_scales[:, None]
        return dict(zip(self.targets, np.exp(-excess), strict=True))

    @property
    def _error_scales(self) -> np.ndarray:
        """How precisely a nuisance is known hardly matters."""
        return np.where(np.isin(self.targets, MAIN), _ERROR_SCALE, 4.0)

    @property
    def _slack(self) -> np.ndarray:
        return np.array([_LOOSE.get(name, 1.0) for name in self.targets])

    def arrays(self) -> dict[str, np.ndarray]:
        named = {"targets": np.array(self.targets), "columns": self.columns}
        named |= {"inputs": self.inputs, "outputs": self.outputs}
        return named | {f"layer{i}": layer for i, layer in enumerate(self.layers)}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "LearnedSummaries":
        layers = tuple(arrays[name] for name in sorted(arrays) if name.startswith("layer"))
        targets = tuple(arrays["targets"].tolist())
        return cls(targets, arrays["columns"], arrays["inputs"], arrays["outputs"], layers)


def _features(summaries: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    middle, spread, mean, sd = inputs
    return ((np.arcsinh((summaries - middle) / spread) - mean) / sd).astype(np.float32)


def _forward(layers: list[np.ndarray], features: np.ndarray) -> list[np.ndarray]:
    activations = [features]
    for i in range(0, len(layers), 2):
        values = activations[-1] @ layers[i] + layers[i + 1]
        activations.append(np.maximum(values, 0) if i + 2 < len(layers) else values)
    return activations


def _fit(features: np.ndarray, wanted: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """AdamW, with a rate that warms up and then falls to zero."""
    wanted = wanted.astype(np.float32)
    size, targets = wanted.shape
    widths = itertools.pairwise([features.shape[1], *_HIDDEN, 2 * targets])
    shapes = [shape for into, out in widths for shape in ((into, out), (out,))]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    weights, gradient, momentum, energy = np.zeros((4, ends[-1]), np.float32)
    layers, slopes = (
        [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
        for flat in (weights, gradient)
    )
    for layer in layers[::2]:
        layer[:] = rng.normal(0, 0.5 / np.sqrt(len(layer)), layer.shape)

    batches = max(1, size // _BATCH)
    steps = _EPOCHS * batches
    for step in range(steps):
        if step % batches == 0:
            order = rng.permutation(size)
        rows = order[step % batches :: batches]
        activations = _forward(layers, features[rows])
        miss = activations[-1][:, :targets] - wanted[rows]
        error = np.exp(np.clip(activations[-1][:, targets:], -6, 2))
        # A normal likelihood, but with the mean weighted by 1/error: 1/error² would give up on
        # the data sets that are hard to predict.
        back = np.hstack([miss / error, 0.25 * (1 - np.minimum((miss / error) ** 2, 25))])
        for i in range(len(layers) - 2, -1, -2):
            np.matmul(activations[i // 2].T, back, out=slopes[i])
            back.sum(axis=0, out=slopes[i + 1])
            if i:
                back = (back @ layers[i].T) * (activations[i // 2] > 0)
        momentum += 0.1 * (gradient - momentum) + 1e-20  # the constants keep denormals away
        energy += 0.01 * (gradient * gradient - energy) + 1e-12
        rate = _RATE * min(step / 100, 1 - step / steps)
        weights -= rate * (momentum / np.sqrt(energy) + min(_DECAY / size, 1.0) * weights)
    return layers
