"""Compiled time stepping of x'' + damping + restoring(x) = forcing.

The restoring term is odd and piecewise linear: a table from zero, continued past its end.
Both integrators start at rest, keep every `substeps`-th state, and stop at a capsize.
"""

import math

import numpy as np

from ..base.arrays import FloatArray
from ..base.compiled import compiled


@compiled
def _restoring(x: float, angles: FloatArray, moments: FloatArray) -> float:
    size = abs(x)
    i = 1
    while i < angles.size - 1 and size > angles[i]:
        i += 1
    slope = (moments[i] - moments[i - 1]) / (angles[i] - angles[i - 1])
    moment: float = moments[i - 1] + slope * (size - angles[i - 1])
    return moment if x >= 0 else -moment


@compiled
def runge_kutta(
    forcing: FloatArray,
    step: float,
    substeps: int,
    linear_damping: float,
    quadratic_damping: float,
    angles: FloatArray,
    moments: FloatArray,
    capsize_angle: float,
) -> tuple[FloatArray, FloatArray]:
    """Displacements and accelerations by RK4; `forcing` is given at every half step."""

    def acceleration(x: float, v: float, force: float) -> float:
        damping = (linear_damping + quadratic_damping * abs(v)) * v
        return force - damping - _restoring(x, angles, moments)

    size = (forcing.size - 1) // (2 * substeps)
    displacements, accelerations = np.empty(size), np.empty(size)
    x = v = 0.0
    for sample in range(size):
        displacements[sample] = x
        accelerations[sample] = acceleration(x, v, forcing[2 * substeps * sample])
        if abs(x) >= capsize_angle:
            return displacements[: sample + 1], accelerations[: sample + 1]
        for i in range(2 * substeps * sample, 2 * substeps * (sample + 1), 2):
            a1 = acceleration(x, v, forcing[i])
            v2 = v + step / 2 * a1
            a2 = acceleration(x + step / 2 * v, v2, forcing[i + 1])
            v3 = v + step / 2 * a2
            a3 = acceleration(x + step / 2 * v2, v3, forcing[i + 1])
            v4 = v + step * a3
            a4 = acceleration(x + step * v3, v4, forcing[i + 2])
            x += step / 6 * (v + 2 * v2 + 2 * v3 + v4)
            v += step / 6 * (a1 + 2 * a2 + 2 * a3 + a4)
    return displacements, accelerations


@compiled
def langevin(
    noise: FloatArray,
    step: float,
    substeps: int,
    transition: FloatArray,
    noise_factor: FloatArray,
    stiffness: float,
    angles: FloatArray,
    moments: FloatArray,
    capsize_angle: float,
) -> FloatArray:
    """Displacements under white noise; `noise` holds two standard normals a step.

    The linear oscillator advances by its exact transition, so it has no step bias. What the
    restoring table adds to the linear stiffness acts as half a kick before and after.
    """
    size = noise.shape[0] // substeps
    displacements = np.empty(size)
    x = v = kick = 0.0
    for sample in range(size):
        displacements[sample] = x
        if math.fabs(x) >= capsize_angle:
            return displacements[: sample + 1]
        for i in range(substeps * sample, substeps * (sample + 1)):
            v += kick
            x, v = (
                transition[0, 0] * x + transition[0, 1] * v + noise_factor[0, 0] * noise[i, 0],
                transition[1, 0] * x
                + transition[1, 1] * v
                + noise_factor[1, 0] * noise[i, 0]
                + noise_factor[1, 1] * noise[i, 1],
            )
            kick = step / 2 * (stiffness * x - _restoring(x, angles, moments))
            v += kick
    return displacements


@compiled
def parametric(
    forcing: FloatArray,
    stiffness: FloatArray,
    step: float,
    damping: float,
    quadratic_damping: float,
) -> FloatArray:
    """x'' + damping + stiffness(t) x = forcing, by the leapfrog rule at a fine step."""
    displacements = np.empty(forcing.size)
    x = v = 0.0
    for i in range(forcing.size):
        displacements[i] = x
        loss = step * (damping + quadratic_damping * abs(v)) / 2
        v = (v * (1 - loss) + step * (forcing[i] - stiffness[i] * x)) / (1 + loss)
        x += step * v
    return displacements
