"""Logistic regression by Newton's method, for propensities and calibrated funnels."""

import numpy as np

from .estimate import Array, EstimationError

MAXIMUM_STEPS = 100


def sigmoid(log_odds: Array) -> Array:
    """The logistic function σ of eq. 37 and 38."""
    return np.asarray(1 / (1 + np.exp(-np.maximum(log_odds, -700))))


def fit_logistic(design: Array, events: Array, ridge: float) -> Array:
    """Logistic coefficients, as for eq. 17's propensity, under the penalty ridge/2 · |slopes|².

    Column 0 is the intercept. A step that raises the loss is halved.
    """
    penalty = ridge * (np.arange(design.shape[1]) > 0)
    rate = (events.sum() + 0.5) / (len(events) + 1)
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log(rate / (1 - rate))
    step = np.zeros_like(coefficients)
    loss = np.inf
    for _ in range(MAXIMUM_STEPS):
        log_odds = design @ (coefficients + step)
        fitted = sigmoid(log_odds)
        likelihood = np.maximum(np.abs(1 - fitted - events), 1e-300)
        trial_loss = penalty @ (coefficients + step) ** 2 / 2 - np.log(likelihood).sum()
        if trial_loss > loss * (1 + 1e-12):
            step /= 2
            continue
        coefficients = coefficients + step
        loss = trial_loss
        gradient = (events - fitted) @ design - penalty * coefficients
        curvature = (design.T * (fitted * (1 - fitted))) @ design + np.diag(penalty)
        step = np.linalg.solve(curvature, gradient)
        if step @ gradient < 1e-8:
            return np.asarray(coefficients + step)
    raise EstimationError(f"A logistic regression did not converge in {MAXIMUM_STEPS} steps.")


def fit_standardised(design: Array, events: Array, ridge: float) -> tuple[Array, Array]:
    """The columns' centre, and the coefficients of `design - centre`, to calibrate eq. 37 and 38.

    The ridge ignores the columns' units.
    """
    centre, scale = design.mean(axis=0), design.std(axis=0)
    centre[0] = 0  # The intercept stays a column of ones.
    scale[np.ptp(design, axis=0) == 0] = 1
    return centre, fit_logistic((design - centre) / scale, events, ridge) / scale
