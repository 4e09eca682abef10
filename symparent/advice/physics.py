"""What a user looks at to confirm that the tensors are the state that they mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symparent.advice.draft import Choices, Draft
from symparent.advice.sources import Source, posed, state_reader, stated_problem
from symparent.assess.variance import WholeState, torus_state
from symparent.errors import InputError, located
from symparent.formulas.parameters import valued
from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus, clash
from symparent.networks.gauge import balanced
from symparent.networks.network import Network
from symparent.networks.open_chain import Boundary, chain_of
from symparent.networks.placed import PlacedOperator
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import adjoint
from symparent.operators.sums import collect, moved
from symparent.problems.problem import Problem, refuse_open
from symparent.readers.layout import Hints
from symparent.runtime.limits import memory_limit, require_memory

Size = Torus | int | str | Sequence[Sequence[int]]


def state_vector(source: Source, torus: Size) -> np.ndarray:
    """Return the network's normalised state on a ring or a torus.

    The sites are in the order of the exports: by x, then by y, then as in the cell. The first is
    the most significant digit. A problem with a boundary gives the open chain of that length.

    Args:
        source: An array, a Network, a Problem, a result that has one, a file or a built-in name.
        torus: The length of a ring, or two vectors such as "3,0;0,2".

    Example:
        >>> sp.state_vector("ghz", 2).round(3).tolist()
        [0.707, 0.0, 0.0, 0.707]
    """
    network, boundary = _network_of(source)
    with located(key="torus"):
        cluster = network.torus(torus)
        bits = cluster.size * sum(np.log2(network.space(n).dimension) for n in network.physical)
        require_memory(64 * 2.0 ** min(bits, 100), "the state", "take a smaller torus")
        if boundary:
            chain = chain_of(boundary, network, cluster.size)
            state = chain.vector() if chain else None
        else:
            state = torus_state(network, balanced(network), cluster, int(memory_limit()) // 64)
        if state is None:
            raise InputError(
                f"the network contracts to zero on '{cluster}', or is too costly there; "
                "try another size, such as an even one"
            )
    return state.ravel() / np.linalg.norm(state)


def expectation(source: Source, operator: str, torus: Size | None = None) -> float | complex:
    """Return the expectation value of an expression, which is a real number if that is Hermitian.

    Args:
        source: As for `state_vector`. A Patch gives the numbers of the sites, and else the first
            patch does, which is proposed for a bare state.
        operator: An expression such as "(S0.S1)".
        torus: A ring or a torus. Without it, the value is that on the infinite chain.

    Example:
        >>> round(sp.expectation("aklt", "(S0.S1)"), 6)
        -1.333333
    """
    found = posed(getattr(source, "problem", source), Hints(), Choices(any_patch=True))
    problem = found.problem if isinstance(found, Draft) else found
    refuse_open(problem, "expectation")
    patch = problem.patches[0]
    with located(key="operator"):
        placed = PlacedOperator.read(
            patch.network, patch.sites, valued(operator, problem.parameters)
        )
    if torus is None:
        value = _on_the_chain(replace(problem, patches=(patch,), bases=()), placed)
    else:
        value = _on_a_torus(placed.trimmed(), patch.network.torus(torus))
    return value.real if placed.is_hermitian else value


def correlation_length(source: Source) -> float | None:
    """Return the correlation length of an injective chain in cells, or None for any other state.

    Args:
        source: As for `state_vector`.

    Example:
        >>> round(1 / sp.correlation_length("aklt"), 6)
        1.098612
    """
    network, boundary = _network_of(source)
    if network.lattice.dimension > 1 or (boundary and boundary.cells):
        return None
    return WholeState(Problem((network.patch(1),)), [], 1).correlation_length


def _network_of(source: Source) -> tuple[Network, Boundary | None]:
    source = getattr(source, "problem", source)
    if read := state_reader(source, Hints()):
        return read(None).network, None
    problem = stated_problem(source, Hints(), Choices())
    return problem.network, problem.boundary


def _on_the_chain(problem: Problem, placed: PlacedOperator) -> complex:
    if problem.network.lattice.dimension > 1:
        raise InputError('a state in the plane needs one, such as "3x3"', key="torus")
    operator = placed.operator
    if not any(operator):
        return complex(operator.get((), 0))
    state = WholeState(problem, [operator], 1)
    if state.spread is None or not state.is_irreducible:
        raise InputError("this chain is a sum of several states, so it needs a ring", key="torus")
    # The chain gives the real part, which is the value of the Hermitian part.
    turned = {product: -1j * weight for product, weight in operator.items()}
    parts = (
        collect([*part.items(), *((adjoint(p), np.conj(w)) for p, w in part.items())])
        for part in (operator, turned)
    )
    real, imaginary = (state.spread.of(part)[1] / 2 if part else 0.0 for part in parts)
    return complex(real, imaginary)


def _on_a_torus(placed: PlacedOperator, torus: Torus) -> complex:
    network = placed.network
    if clash(torus, [placed.sites]):
        raise InputError(
            f"two of the operator's sites are one on '{torus}'; take a larger", key="torus"
        )
    state = state_vector(network, torus)
    sites = [Site(name, cell) for cell in torus.cells for name in network.physical]
    numbers = [sites.index(Site(site.name, torus.reduce(site.cell))) for site in placed.sites]
    dimensions = [network.space(site.name).dimension for site in sites]
    h = LocalSum.of(moved(placed.operator, numbers).items(), dimensions)
    return complex(np.vdot(state, h.apply(state)))
