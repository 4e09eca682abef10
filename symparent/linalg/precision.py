"""How far the tensors are trusted, and every decision that depends on it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

MAX_TOLERANCE = 1e-3
EXACT_RESIDUAL = 1e-10
"""A term with a larger residual on the image is never called exact."""
INFEASIBLE_BELOW = 1e-8
"""A certificate must rule out every margin above this."""
ROUNDING = 2.0**-51
"""The relative error of a double that has been through a few operations."""
TINY = 1e-300  # keeps a divisor from being zero


@dataclass(frozen=True)
class Precision:
    """The relative `error` of tensors, or of what was computed from them.

    `tolerance` is the error that the problem states, if it states one. `exact_entries` says that
    the entries are known without rounding, so that `error` is that of the arithmetic alone.
    """

    error: float = 0.0
    tolerance: float | None = None
    exact_entries: bool = False

    @classmethod
    def stated(cls, tolerance: float | None) -> Precision:
        return cls(tolerance or 0.0, tolerance)

    def observed(self, change: float) -> Precision:
        """Return the precision of a result that moved by `change` when the entries were shaken.

        The thresholds below already allow a result ten times the error of its entries.
        """
        return replace(self, error=max(self.error, change / 10))

    @property
    def is_sharp(self) -> bool:
        """Return whether the calculation has magnified the error of the entries but little."""
        return self.error <= max(1e-14, 10 * (self.tolerance or 0))

    @property
    def is_usable(self) -> bool:
        """Return whether enough digits are left for any verdict."""
        return self.error <= max(
            MAX_TOLERANCE / 30, min(30 * (self.tolerance or 0), 3 * MAX_TOLERANCE)
        )

    def is_exact(self, residual: float = 0.0) -> bool:
        """Return whether a result with this residual holds to rounding, and not just nearly."""
        return self.tolerance is None and max(self.error, residual) < EXACT_RESIDUAL

    def singular_cut(self, noise: float) -> float:
        """Return the relative singular value up to which a matrix with this `noise` is zero."""
        return min(max(1e-13, 10 * noise, 10 * self.error), 0.1)

    def is_gap(self, kept: float, cut: float, dropped: float) -> bool:
        """Return whether the least singular value `kept` stands clear of those `dropped`."""
        # Beside a weak weight, what is well above the noise may be a power of that weight.
        is_power = kept**3 < cut < 5 * dropped
        return kept >= max(1e-9, 3 * cut, 100 * dropped) and not is_power

    def may_hide_power(self, weight: float, cut: float, ignored: float) -> bool:
        """Return whether a power of a weak but real `weight` may have passed for zero at `cut`.

        A square can be absent, or a skew gauge can inflate the weight, so its cube must show too.
        What was `ignored` is suspect if it stands above the noise.
        """
        weak = self.tolerance is None and weight < MAX_TOLERANCE
        return weak and (weight**3 < cut or ignored > self.noise)

    def may_fake_margin(self, margin: float, residual: float, weakest: float) -> bool:
        """Return whether the nearest h that is truly zero on the image could lack the margin."""
        return self.tolerance is None and margin * weakest < 3 * max(residual, self.error)

    def is_noise(self, difference: np.ndarray, beside: np.ndarray) -> bool:
        """Return whether `difference` is nothing beside vectors of norm about 1, or `beside`."""
        allowed = max(1e-11, 100 * self.error) * max(1.0, float(np.linalg.norm(beside)))
        return bool(np.linalg.norm(difference) <= allowed)

    @property
    def frame_slack(self) -> float:
        """Return the error of generators and frames that are found from the image."""
        return max(1e-9, 100 * self.error)

    @property
    def zero(self) -> float:
        """Return the relative size below which an entry, or a constraint on h, is noise."""
        return max(1e-10, 30 * self.error)

    @property
    def weak_constraint(self) -> float:
        """Return the size below which a constraint on h may be noise, though it is above `zero`."""
        return min(max(1e-5, 30 * self.zero), max(0.03, self.zero))

    @property
    def residual(self) -> float:
        """Return the largest residual on the image that a parent term may have."""
        return max(EXACT_RESIDUAL, 100 * self.error)

    @property
    def noise(self) -> float:
        """Return the size of a residual or a coefficient that the error alone explains."""
        return max(1e-13, 10 * self.error)

    @property
    def zero_mode(self) -> float:
        """Return the level of a term, over its greatest, that belongs to its kernel."""
        return max(1e-11, self.noise)

    def zero_energy(self, projectors: int) -> float:
        """Return the energy that the error may give a zero mode of a sum of so many projectors."""
        return max(1e-11, projectors * self.zero**2)

    @property
    def kernel_distance(self) -> float:
        """Return how far from the image the error may put a random zero mode of a region."""
        return 300 * self.error

    @property
    def zero_margin(self) -> float:
        """Return the margin that is within the noise. Loose entries excuse only so much."""
        return min(100 * self.error, 1e-5)

    @property
    def refuted_margin(self) -> float:
        """Return the largest margin that a certificate may leave open."""
        return max(INFEASIBLE_BELOW, min(10 * self.error, 1e-5))

    @property
    def loose(self) -> float:
        """Return the slack of a cross-check between two routes to the same number."""
        return max(1e-9, 1000 * self.error)

    @property
    def fraction(self) -> float:
        """Return the relative error within which a coefficient is printed as a simple fraction."""
        return max(1e-12, 30 * self.error)

    @property
    def open_state(self) -> float:
        """Return the relative error of a state of an open region."""
        return max(1e-9, self.noise)

    @property
    def state(self) -> float:
        """Return the relative error of a state that is contracted on a cluster."""
        return max(1e-9, self.error)
