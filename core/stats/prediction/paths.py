"""The confidence that each lead needs, for a band that holds at all leads together."""

import numpy as np
from scipy.special import ndtr

from ...base.arrays import FloatArray

DRAWS, DRAWS_BEYOND = 4000, 40
# The draws only integrate a normal distribution, so every model takes the same ones.
SEED = 0


def level_of_each(covariance: FloatArray, confidence: float) -> float:
    """From the largest of normal errors that are correlated like those of the leads."""
    leads = len(covariance)
    independent = float(confidence ** (1 / leads))  # Šidák's bound, which holds for any correlation
    if (1 - confidence) * DRAWS < DRAWS_BEYOND:
        return independent
    spreads = np.sqrt(np.maximum(np.abs(covariance.diagonal()), 1e-300))
    correlation = np.clip(covariance / spreads / spreads[:, None], -1, 1)
    np.fill_diagonal(correlation, 1)
    # The symmetric root, since the signs of eigenvectors differ between machines.
    roots, vectors = np.linalg.eigh(correlation)
    factor = (vectors * np.sqrt(np.maximum(roots, 0))) @ vectors.T
    factor /= np.linalg.norm(factor, axis=0)
    largest = np.abs(np.random.default_rng(SEED).standard_normal((DRAWS, leads)) @ factor).max(1)
    return float(np.clip(2 * ndtr(np.quantile(largest, confidence)) - 1, confidence, independent))
