"""The four oscillators of Glotzer 2018, Appendix A."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np

from ..base.arrays import FloatArray
from ..base.strict import Positive, StrictModel
from ..records.record import Channel
from .motion import TRANSIENT_DECAYS, Motion, Restoring, after_transient, substeps_for
from .synthesis import Grid

GRAVITY = 9.807


class Oscillator(StrictModel):
    """x'' + 2δx' + r(x) = Z (Eq. A.1). The defaults are those of the paper's section 7.1."""

    stiffness: Literal["linear", "piecewise"] = "linear"
    excitation: Literal["white", "wave"] = "white"
    frequency: Positive = 0.6  # ω₀, rad/s
    damping: Positive = 0.09  # δ, 1/s
    sigma: Positive | None = None  # 0.07 for white noise, 0.7 for waves
    knuckle: Positive = math.pi / 6  # x_m, rad
    softening: float = 0.1  # k₁; below zero the stiffness stays positive
    wave_height: Positive = 9.0  # H_s, m
    wave_period: Positive = 11.595  # T₁, s

    @property
    def strength(self) -> float:
        return self.sigma or (0.07 if self.excitation == "white" else 0.7)

    @property
    def restoring(self) -> Restoring:
        softening = self.softening if self.stiffness == "piecewise" else -1.0
        return Restoring.piecewise_linear(self.frequency**2, self.knuckle, softening)

    def excitation_spectrum(self, frequencies: FloatArray) -> FloatArray:
        """Eq. A.4 or A.5 times σ², two-sided as in Eq. 2.7: the variance is ∫ S dω / 2π."""
        if self.excitation == "white":
            return np.full(frequencies.shape, self.strength**2)
        omega = np.maximum(frequencies, 1e-3 / self.wave_period)
        a, b = 173 * self.wave_height**2 / self.wave_period**4, 691 / self.wave_period**4
        slope = a / (GRAVITY**2 * omega) * np.exp(-b / omega**4)
        return np.asarray(self.strength**2 * self.frequency**4 * slope, dtype=np.float64)

    def linear_spectrum(self, frequencies: FloatArray) -> FloatArray:
        """Eq. A.6."""
        gain = (self.frequency**2 - frequencies**2) ** 2 + (2 * self.damping * frequencies) ** 2
        return self.excitation_spectrum(frequencies) / gain

    def exact_moments(self) -> dict[str, float]:
        """Mean, variance and the long-run variances of X and X², as far as they are known."""
        moments = {"mean": 0.0}
        if self.stiffness == "linear":
            spacing = min(self.damping, self.frequency) / 50
            spectrum = self.linear_spectrum(np.arange(0, 200 * self.frequency, spacing))
            moments["variance"] = float(np.trapezoid(spectrum, dx=spacing)) / math.pi
            moments["long_run_variance"] = float(spectrum[0])
            # Eq. A.10 by Parseval's theorem.
            squares = 2 * float(np.trapezoid(spectrum**2, dx=spacing)) / math.pi
            moments["long_run_variance_of_squares"] = squares
        if self.excitation == "white":
            moments["variance"] = self._variance_under_white_noise()
        return moments

    def _variance_under_white_noise(self) -> float:
        """The density is exp(-4δ U(x) / σ²) in the potential U, up to the capsize angle."""
        temperature = self.strength**2 / (4 * self.damping)
        if self.stiffness == "linear":
            return temperature / self.frequency**2
        linear_std = math.sqrt(temperature) / self.frequency
        reach = min(
            self.restoring.capsize_angle, 40 * linear_std * max(1, linear_std / self.knuckle)
        )
        x = np.linspace(0, reach, 200_001)
        beyond = np.maximum(x - self.knuckle, 0)
        potential = self.frequency**2 * (x**2 - (1 + self.softening) * beyond**2) / 2
        density = np.exp(-potential / temperature)
        return float(np.trapezoid(x**2 * density) / np.trapezoid(density))

    def simulate(self, size: int, dt: float, rng: np.random.Generator) -> Motion:
        # An overdamped oscillator forgets at the slower of its two rates.
        slowest = self.damping - math.sqrt(max(self.damping**2 - self.frequency**2, 0))
        memory = TRANSIENT_DECAYS / slowest
        dropped = math.ceil(memory / dt)
        integrate = self._white if self.excitation == "white" else self._wave

        def start() -> Motion:
            x = integrate(size + dropped, dt, rng)
            return Motion({"x": Channel("rad", x)}, abs(x[-1]) >= self.restoring.capsize_angle)

        return after_transient(start, dropped)

    def _white(self, size: int, dt: float, rng: np.random.Generator) -> FloatArray:
        from .integrators import langevin

        restoring = self.restoring
        linear = self.stiffness == "linear"
        substeps = 1 if linear else substeps_for(dt, restoring.highest_frequency, 0.1)
        step = dt / substeps
        transition, factor = _exact_step(self.frequency, self.damping, step)
        noise = rng.standard_normal((size * substeps, 2))
        return langevin(
            noise, step, substeps, transition, self.strength * factor, self.frequency**2, *restoring
        )

    def _wave(self, size: int, dt: float, rng: np.random.Generator) -> FloatArray:
        from .integrators import runge_kutta

        restoring = self.restoring
        substeps = substeps_for(dt, max(restoring.highest_frequency, 2 * self.damping), 0.15)
        step = dt / substeps
        grid = Grid(2 * substeps * size + 1, step / 2, margin=20 * self.wave_period)
        # Faster forcing moves nothing, and RK4 would alias it to zero frequency.
        spectrum = self.excitation_spectrum(grid.frequencies(below=1.2 / step)) / math.pi
        forcing = grid.gaussian(spectrum, rng)
        return runge_kutta(forcing, step, substeps, 2 * self.damping, 0.0, *restoring)[0]


@lru_cache(maxsize=32)
def _exact_step(frequency: float, damping: float, step: float) -> tuple[FloatArray, FloatArray]:
    """The linear oscillator's transition matrix, and the factor of its noise at σ = 1."""
    from scipy.linalg import expm

    drift = np.array([[0, 1], [-(frequency**2), -2 * damping]])
    transition = np.asarray(expm(drift * step), dtype=np.float64)
    stationary = np.diag([1 / frequency**2, 1]) / (4 * damping)
    if damping * step > 0.01:
        covariance = stationary - transition @ stationary @ transition.T
    else:  # that difference cancels at fine steps; Van Loan's exponential does not
        block = np.block([[-drift, np.diag([0.0, 1.0])], [np.zeros((2, 2)), drift.T]])
        covariance = transition @ expm(block * step)[:2, 2:]
    return transition, np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)
