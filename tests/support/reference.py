"""Every method, row by row, straight from the equations of Chen (2026).

It shares no code with `scripts.lib`: it is the oracle of the tests and the benchmark's baseline.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass
class Reference:
    """One experiment. A method gives (estimate, variance); the outcome is NaN if unlabeled."""

    treated: np.ndarray
    surrogates: np.ndarray  # (units, surrogates)
    covariates: np.ndarray  # (units, covariates)
    outcome: np.ndarray
    fold: np.ndarray
    proxy_weights: np.ndarray | None = None
    propensity: np.ndarray | None = None
    historical_index: np.ndarray | None = None  # its prediction for each unit
    c: float = 1.5

    def __post_init__(self):
        self.labeled = ~np.isnan(self.outcome)
        self.arms = [self.treated == 0, self.treated == 1]
        self.n = len(self.outcome)
        s = self.surrogates
        self.design = np.column_stack([np.ones(self.n), s, s**2, self.covariates])
        self.predicted = np.empty(self.n)
        for k in np.unique(self.fold):
            inside = self.fold == k
            self.predicted[inside] = self.design[inside] @ self.ols(self.labeled & ~inside)

    def ols(self, rows):
        return np.linalg.lstsq(self.design[rows], self.outcome[rows], rcond=1e-10)[0]

    def neyman(self, values, rows=True):
        control, treated = (values[arm & rows] for arm in self.arms)
        variance = control.var(ddof=1) / len(control) + treated.var(ddof=1) / len(treated)
        return treated.mean() - control.mean(), variance

    @cached_property
    def moments(self):
        """By arm: n_t, n_Lt, Cov(Y, Ŷ) on labeled units, and Var(Ŷ) on all."""
        return np.array([
            (
                arm.sum(),
                (arm & self.labeled).sum(),
                np.cov(self.outcome[arm & self.labeled], self.predicted[arm & self.labeled])[0, 1],
                self.predicted[arm].var(ddof=1),
            )
            for arm in self.arms
        ]).T  # fmt: skip

    def weight(self, rule="exact"):
        n, n_l, gamma, v = self.moments
        if (~self.labeled).sum() <= max(10, self.n // 20):
            return 0.0
        if rule == "per_arm":
            return gamma / v
        if rule == "plugin":
            return (gamma / n_l).sum() / (v * (1 / n + 1 / n_l)).sum()
        a = 1 / n_l - 1 / n
        return (a * gamma).sum() / (a * v).sum()

    def rectified(self, weight, exact=True):
        estimate = variance = 0.0
        weights = np.broadcast_to(weight, 2)
        for sign, arm, lam, (n, n_l, gamma, v) in zip(
            (-1, 1), self.arms, weights, self.moments.T, strict=True
        ):
            residual = (self.outcome - lam * self.predicted)[arm & self.labeled]
            estimate += sign * (residual.mean() + lam * self.predicted[arm].mean())
            variance += lam**2 * v / n + residual.var(ddof=1) / n_l
            if exact:
                variance += 2 * lam * (gamma - lam * v) / n
        return estimate, variance

    @cached_property
    def full_fit(self):
        """Fitted values, residuals, and each unit's d'Q⁻¹g, from the fit on all labeled units."""
        fitted = self.design @ self.ols(self.labeled)
        residual = np.where(self.labeled, self.outcome - fitted, 0)
        d = self.design[self.arms[1]].mean(0) - self.design[self.arms[0]].mean(0)
        leverage = np.zeros(self.n)
        inverse = np.linalg.pinv(self.design[self.labeled], rcond=1e-10)
        leverage[self.labeled] = self.labeled.sum() * d @ inverse
        return fitted, residual, leverage

    @cached_property
    def sandwich(self):
        """The covariance of (SI, PPI++), from each unit's influence (Proposition 3)."""
        fitted, residual, leverage = self.full_fit
        lam, p, labeled = self.weight(), self.arms[1].mean(), self.labeled
        a = self.arms[1] / p - self.arms[0] / (1 - p)
        index, rectifier = fitted.copy(), self.outcome - lam * fitted
        for arm in self.arms:
            index[arm] -= fitted[arm].mean()
            rectifier[arm] -= rectifier[arm & labeled].mean()
        influence = np.array([
            a * index + leverage * residual / labeled.mean(),
            np.where(labeled, a * rectifier, 0) / labeled.mean() + lam * a * index,
        ])  # fmt: skip
        return influence @ influence.T / self.n**2

    def first_stage(self):
        """d'Vd, with V the HC1 covariance of the coefficients."""
        _, residual, leverage = self.full_fit
        n_l, q = self.labeled.sum(), self.design.shape[1]
        return ((leverage * residual / n_l) ** 2).sum() * n_l / (n_l - q)

    def lo(self):
        return self.neyman(self.outcome, self.labeled)

    def ns(self):
        s = self.surrogates[:, 0]
        covariance = np.cov(s[self.labeled], self.outcome[self.labeled])
        slope = covariance[0, 1] / covariance[0, 0]
        effect, variance = self.neyman(s)
        return slope * effect, slope**2 * variance

    def si(self):
        if self.historical_index is not None:
            return self.neyman(self.historical_index)
        return self.neyman(self.predicted)[0], self.sandwich[0, 0]

    def si_plugin_var(self):
        return self.neyman(self.predicted) if self.historical_index is None else self.si()

    def si_delta_var(self):
        estimate, variance = self.si_plugin_var()
        return estimate, variance + (self.first_stage() if self.historical_index is None else 0)

    def ppi(self):
        return self.rectified(self.weight())

    def ppi_plugin_lambda(self):
        return self.rectified(self.weight("plugin"))

    def ppi_plugin_var(self):
        return self.rectified(self.weight(), exact=False)

    def ppi_clipped(self):
        return self.rectified(np.clip(self.weight(), 0, 1))

    def ppi_per_arm(self):
        return self.rectified(self.weight("per_arm"))

    def ppi_plugin_lambda_clipped(self):
        return self.rectified(np.clip(self.weight("plugin"), 0, 1))

    def ppi_plugin_all(self):
        return self.rectified(np.clip(self.weight("plugin"), 0, 1), exact=False)

    def cp(self):
        if self.proxy_weights is None:
            return self.si()
        return self.neyman(self.surrogates @ self.proxy_weights)

    def aipw(self):
        known = self.propensity is None
        propensity = self.labeled.mean() if known else self.propensity.clip(0.01, 0.99)
        residual = np.where(self.labeled, self.outcome - self.predicted, 0)
        return self.neyman(self.predicted + residual / propensity)

    def gap(self, covariance):
        contrast = np.array([-1, 1])
        return self.ppi()[0] - self.neyman(self.predicted)[0], contrast @ covariance @ contrast

    def plugin_sandwich(self):
        covariance = self.sandwich.copy()
        covariance[0, 0] = self.neyman(self.predicted)[1]
        return covariance

    def fixed_covariance(self, first_stage=0.0):
        lam, cross = self.weight(), 0.0
        for arm in self.arms:
            y, predicted = self.outcome[arm & self.labeled], self.predicted[arm & self.labeled]
            overlap = np.cov(y - lam * predicted, predicted)[0, 1]
            cross += (lam * self.predicted[arm].var(ddof=1) + overlap) / arm.sum()
        si = self.neyman(self.predicted)[1] + first_stage
        return np.array([[si, cross], [cross, self.ppi()[1]]])

    def diagnostic(self):
        return self.gap(self.sandwich)

    def diagnostic_plugin_var(self):
        return self.gap(self.plugin_sandwich())

    def diagnostic_fixed(self):
        return self.gap(self.fixed_covariance())

    def diagnostic_delta(self):
        return self.gap(self.fixed_covariance(self.first_stage()))

    def blend(self, si, ppi, covariance):
        variance = self.gap(covariance)[1]
        weight = self.c / (self.c + (ppi - si) ** 2 / variance) if variance > 0 else 1.0
        return weight * si + (1 - weight) * ppi

    def hybrid(self, covariance, rng, draws=10_000):
        """The estimate, and the ends of its 95% interval from random normal pairs."""
        centre = self.neyman(self.predicted)[0], self.ppi()[0]
        values, vectors = np.linalg.eigh(covariance)
        pairs = centre + rng.standard_normal((draws, 2)) @ (vectors * values.clip(0) ** 0.5).T
        simulated = self.blend(*pairs.T, covariance)
        return self.blend(*centre, covariance), *np.percentile(simulated, [2.5, 97.5])
