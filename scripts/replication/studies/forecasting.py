"""Three ways to forecast an experiment's final effect from its signals and past experiments."""

from dataclasses import dataclass

import numpy as np

from ...lib.baselines import proxy_weights
from ...lib.estimate import Array, Estimate, EstimationError
from ...methods.forecast.contrasts import Contrasts, index_weights
from ...methods.forecast.posterior import Effects, Posterior, learn


@dataclass(frozen=True)
class Forecaster:
    """What each method has learned. The last column of every `Contrasts` is the outcome."""

    index: Array
    proxy: Array
    posterior: Posterior

    @classmethod
    def of(cls, past: list[Contrasts]) -> "Forecaster":
        proxy = proxy_weights(np.array([one.effects for one in past]))
        if proxy is None:
            raise EstimationError("The past experiments are too few for the composite proxy.")
        index = pooled_index(past)
        return cls(index, proxy, learn(Effects.of(past, index)).posterior())

    def bounds(self, new: list[Contrasts]) -> dict[str, Array]:
        """By method, the 95% intervals as `[lower or upper, experiment]`. No outcome is read."""
        on_index = early_effect(new, self.index)
        forecasts = map(self.posterior.forecast, on_index.value, on_index.variance)
        return {
            "si": np.array(on_index.bounds()),
            "cp": np.array(early_effect(new, self.proxy).bounds()),
            "forecast": np.array([forecast.bounds() for forecast in forecasts]).T,
        }


def pooled_index(past: list[Contrasts]) -> Array:
    """The weights of the signals, from the regression within all these experiments' arms."""
    scatter = np.sum([one.scatter for one in past], axis=0)
    return index_weights(scatter, signals=len(scatter) - 1)


def early_effect(experiments: list[Contrasts], weights: Array) -> Estimate:
    """Each one's effect on a weighted sum of the signals. The weights count as known."""
    effects = Effects.of(experiments, weights)
    return Estimate(effects.early, effects.early_variance)


def final_effect(experiments: list[Contrasts]) -> Estimate:
    """Each one's effect on the outcome, once it has finished."""
    return Estimate(
        value=np.array([one.effects[-1] for one in experiments]),
        variance=np.array([one.covariance[-1, -1] for one in experiments]),
    )
