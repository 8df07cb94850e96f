"""The learned summaries: small networks that predict each parameter, and their own error."""

from dataclasses import dataclass

import numpy as np

from ibdabc.inference.abc.network import LOG_ERRORS, fit_network, predict
from ibdabc.model.priors import GROUP_RATIOS, MAIN
from ibdabc.runtime.workers import Pool

# In standard errors: a nuisance need not be matched as closely.
_LOOSE = {"theta": 4.0, "survival": 5.0, "full_sibs": 5.0, "dropout": 4.0, "pedigree": 2.0}
_LOOSE |= {"pollen_share": 3.0, "selfing": 1.5, "regional_drift": 2.0, "growth": 2.0}
_LOOSE |= {"margin": 3.0, "generations": 2.0, "blur": 2.0, "held_apart": 3.0}
_LOOSE |= {"parents": 1.5, "immigration": 1.5, "gap_permeability": 3.0}
_ERROR_SCALE = 0.28
ESTIMATED = (*MAIN, "median_distance", "male_over_female", *GROUP_RATIOS)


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
    """Weights and biases in turn. Their first axis is the networks, whose answers are averaged."""

    @classmethod
    def train(
        cls,
        summaries: np.ndarray,
        columns: np.ndarray,
        targets: dict[str, np.ndarray],
        rng: np.random.Generator,
        splits: int = 0,
        pool: Pool | None = None,
    ) -> "LearnedSummaries":
        """The simulations are halved ``splits`` times, and each half gets a network."""
        used = summaries[:, columns]
        low, middle, high = np.percentile(used, [25, 50, 75], axis=0)
        spread = np.maximum((high - low) / 2, 0.02 * used.std(axis=0) + 1e-9)
        squashed = np.arcsinh((used - middle) / spread)
        # Nothing is learned about a summary that never varies, so its value in the data is ignored.
        sd = np.where(np.ptp(used, axis=0) > 0, squashed.std(axis=0) + 1e-3, np.inf)
        inputs = np.array([middle, spread, squashed.mean(axis=0), sd])
        wanted = np.column_stack(list(targets.values()))
        outputs = np.array([wanted.mean(axis=0), wanted.std(axis=0)])
        size = len(used)
        half = len(used) // 2
        shares = np.arange(size)[None]
        if splits:
            shares = np.vstack(
                [rng.permutation(size)[: 2 * half].reshape(2, half) for _ in range(splits)]
            )
        examples = _features(used, inputs), ((wanted - outputs[0]) / outputs[1]).astype(np.float32)
        tasks = zip(shares, rng.integers(2**62, size=len(shares)), strict=True)
        networks = (pool or Pool()).map(fit_network, examples, tasks)
        layers = map(np.array, zip(*networks, strict=True))
        return cls(tuple(targets), columns, inputs, outputs, tuple(layers))

    def __call__(self, summaries: np.ndarray) -> np.ndarray:
        """For each row, the predicted targets, then the logarithms of their standard errors."""
        return self._by_network(summaries).mean(axis=0)

    def _by_network(self, summaries: np.ndarray) -> np.ndarray:
        features = _features(np.atleast_2d(summaries)[:, self.columns], self.inputs)
        answers = predict(self.layers, features).astype(float)
        mean, log_error = np.split(answers, 2, axis=2)
        log_error = np.clip(log_error, *LOG_ERRORS)
        centre, scale = self.outputs
        return np.concatenate([centre + scale * mean, log_error + np.log(scale)], axis=2)

    def noise(self, summaries: np.ndarray) -> dict[str, np.ndarray]:
        """For each target and row, the variance that other simulations would give its prediction.

        Two networks that learned from different halves are independent. The mean of four keeps half
        of the variance that their simulations give them, and a quarter of that from their seeds,
        which is about a third of the whole. With one network it is unknown, and given as 0.
        """
        predictions = self._by_network(summaries)[:, :, : len(self.targets)]
        variances = np.zeros(predictions.shape[1:])
        if len(predictions) > 1:
            variances = ((predictions[::2] - predictions[1::2]) ** 2).mean(axis=0) / 2 / 3
        return dict(zip(self.targets, variances.T, strict=True))

    def scale_near(self, learned: np.ndarray) -> np.ndarray:
        """The unit of distance in each learned summary, near one data set (methods, eq. 25)."""
        errors = np.exp(learned[len(self.targets) :])
        return np.concatenate([errors * self._slack, self._error_scales])

    def error_ratios(self, offsets: np.ndarray) -> dict[str, np.ndarray]:
        """For each target, the data's standard error over that of each row of offsets."""
        excess = offsets[:, len(self.targets) :].T * self._error_scales[:, None]
        return dict(zip(self.targets, np.exp(-excess), strict=True))

    @property
    def _error_scales(self) -> np.ndarray:
        """How precisely a nuisance is known hardly matters, and groups' ratios can be many."""
        matters = np.isin(self.targets, ESTIMATED) & ~np.isin(self.targets, GROUP_RATIOS)
        return np.where(matters, _ERROR_SCALE, 4.0)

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
