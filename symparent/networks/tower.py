"""A tower of states: the coefficients of the powers of one parameter in the network's state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy

from symparent.errors import InputError, LimitError
from symparent.formulas.expressions import formula_of, point_of, symbol
from symparent.formulas.parameters import Values, as_written
from symparent.networks.gauge import Arrays
from symparent.networks.network import Network
from symparent.networks.tensor import Tensor
from symparent.runtime.limits import require_memory
from symparent.runtime.spelling import suggestion

MAX_DEGREE = 12
_VANISHING = 1e-9  # the relative norm of a coefficient that is rounding
_CANCELLED = 1e-14  # the same, beside the state of the entries' sizes


@dataclass(frozen=True, eq=False)
class Tower:
    """For each node, `series` has the coefficient of z^k in its tensor at the index k."""

    series: Arrays

    @classmethod
    def of(cls, network: Network, values: Values, name: str) -> Tower:
        """Return the tower in the parameter `name`. The others keep their `values`."""
        if name not in values:
            cure = suggestion(name, values) if values else "declare it under [parameters]"
            raise InputError(f"'{name:.40}' is no parameter of the problem; {cure}")
        series = {node: _series(network.tensor(node), values, name) for node in network.nodes}
        if all(sum(part.any() for part in parts) < 2 for parts in series.values()):
            raise InputError(f"the state does not change with '{name}', so it has no tower")
        return cls(series)

    @property
    def radius(self) -> float:
        """Return a size of z at which the lowest and the highest power weigh the same."""
        ratios = []
        for parts in self.series.values():
            low, *_, high = [*(used := [k for k, part in enumerate(parts) if part.any()]), used[-1]]
            if low < high:
                ratio = np.linalg.norm(parts[low]) / np.linalg.norm(parts[high])
                ratios.append(np.log(ratio) / (high - low))
        return float(np.exp(np.mean(ratios)))

    def at(self, z: complex) -> Arrays:
        return {
            node: np.tensordot(z ** np.arange(len(parts)), parts, 1)
            for node, parts in self.series.items()
        }

    def rate(self, z: complex) -> Arrays:
        """Return z d/dz of each tensor."""
        return Tower({n: (np.arange(len(p)) * p.T).T for n, p in self.series.items()}).at(z)

    def members(
        self, state_of: Callable[[Arrays], np.ndarray], cells: int, size: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each power with its coefficient, where `state_of` contracts so many cells.

        The coefficients are those of (z / radius)^n. Any that vanish are left out.
        """
        count = 1 + cells * sum(len(parts) - 1 for parts in self.series.values())
        require_memory(48.0 * count * size, "the states of the tower", "take a smaller cluster")
        circle = self.radius * np.exp(2j * np.pi * np.arange(count) / count)
        states: np.ndarray = (
            np.fft.fft([state_of(self.at(z)).ravel() for z in circle], axis=0) / count
        )
        if not any(np.iscomplexobj(parts) for parts in self.series.values()):
            states = states.real
        norms = np.linalg.norm(states, axis=1)
        bound = np.linalg.norm(state_of({n: abs(x) for n, x in self.at(self.radius).items()}))
        least = max(_VANISHING * norms.max(), _CANCELLED * bound)
        return ((n, states[n]) for n in range(count) if norms[n] > least)


def _series(tensor: Tensor, values: Values, name: str) -> np.ndarray:
    z = symbol(name)
    others = {key: value for key, value in point_of(values).items() if key != z}
    parts = np.zeros((MAX_DEGREE + 1, *tensor.values.shape), complex)
    parts[0] = tensor.values
    for index, text in tensor.literals.items():
        formula = formula_of(as_written(text)).subs(others)
        if not formula.is_polynomial(z):
            raise InputError(f"the entry '{as_written(text):.40}' is no polynomial in {name}")
        if sympy.degree(formula, z) > MAX_DEGREE:
            raise LimitError(f"an entry has a power of {name} above {MAX_DEGREE}")
        for k, coefficient in enumerate(sympy.Poly(formula, z).all_coeffs()[::-1]):
            parts[(k, *index)] = complex(coefficient)
    parts = parts[: 1 + max((k for k, part in enumerate(parts) if part.any()), default=0)]
    return parts if parts.imag.any() else parts.real
