"""A check by exact diagonalisation that needs only NumPy and SciPy."""

from __future__ import annotations

import math

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.exports.python_formulas import assignment
from symparent.exports.python_source import (
    example_size,
    family_values,
    folds,
    listing,
    literal,
    node,
    python_file,
    rows,
    span_vectors,
    terms_data,
    written_terms,
)
from symparent.exports.standalone_check import checksum
from symparent.exports.standalone_cluster import Size, parse_cluster
from symparent.exports.standalone_torus import MAX_STATES
from symparent.formulas.parameters import Values, as_written
from symparent.geometry.torus import Torus, clash
from symparent.hamiltonians.status import ClaimKind
from symparent.networks.network import Network
from symparent.networks.open_chain import Boundary, closed_bonds
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.verification.suggest import (
    cells_with_a_state,
    first_torus,
    quick_torus,
    tested_region,
)

_USAGE = """
Run this file to check H against its tensor network. It needs Python 3.10, NumPy and SciPy:

    python THIS_FILE [--torus {size}] [--levels 4] [--degeneracy N]

It exits with 0 if no claim fails, 1 if one does, 2 on bad arguments, and 4 if one is undecided.
"""
_WEAK_ENTRY = 1e-6  # the square of a smaller entry of a tensor is lost in rounding
_MANY_PRODUCTS = 300
_QUICK_STATES, _QUICK_ENTRIES = 2**18, 2 * 10**7  # of H, whose levels are found unasked


def render(hamiltonian: ParentHamiltonian, *, torus: Size | Torus | None = None) -> str:
    problem, values = hamiltonian.problem, family_values(hamiltonian)
    size = _default_size(hamiltonian, str(torus) if isinstance(torus, Torus) else torus)
    flags = _flags(hamiltonian)
    settings = [
        f"DEFAULT_SIZE = {size!r}",
        f"DEFAULT_LEVELS = {4 if torus is not None or _is_quick(hamiltonian, size) else 0}",
        f"TOLERANCE = {float(hamiltonian.precision.error)!r}  # how far the tensors are trusted",
    ]
    if not values:  # the numbers of a family are worked out by the script
        exported = checksum(written_terms(hamiltonian), span_vectors(hamiltonian))
        settings.append(f"CHECKSUM = {exported!r}")
    if flags["IS_SEMIDEFINITE"]:
        dimensions = [patch.image(problem.tolerance).dimension for patch in problem.patches]
        settings.append(f"IMAGE_DIMENSIONS = {dimensions}")
    if flags["IS_CANONICAL"]:
        sites = listing(repr(node(site)) for site in tested_region(hamiltonian))
        settings.append(
            f"# The ground space is claimed on the tori that these sites fit.\nREGION = {sites}"
        )
    data = [_network_data(problem.network, values), "\n".join(settings), terms_data(hamiltonian)]
    if problem.boundary:
        data.insert(1, _boundary_data(problem.network, problem.boundary))
    usage = _USAGE.format(size=size if size.isdecimal() else f'"{size}"')
    modules = ["cluster", "matrices", "state", "patch", "torus", "check"]
    start = '\n\nif __name__ == "__main__":\n    raise SystemExit(main())\n'
    return python_file(hamiltonian, usage, data, modules, flags) + start


def _flags(hamiltonian: ParentHamiltonian) -> dict[str, bool]:
    """Return which parts of the script this Hamiltonian needs."""
    network, error = hamiltonian.problem.network, hamiltonian.precision.error
    arrays = (abs(network.array(name)) for name in network.nodes)
    sizes = np.concatenate([array.ravel() / array.max() for array in arrays])
    is_semidefinite = (
        hamiltonian.claim is ClaimKind.SEMIDEFINITE and not hamiltonian.problem.boundary
    )
    # A patch that leaves a direction out fits a torus of width 1, where a bond may return.
    is_narrow = any(
        all(
            len({node.cell[k] for node in patch.nodes}) == 1
            for patch in hamiltonian.problem.patches
        )
        for k in range(network.lattice.dimension)
    )
    is_returning = any(first[0] == second[0] for first, second in network.bonds.values())
    return {
        "IS_CHAIN": network.lattice.dimension == 1,
        "HAS_BOUNDARY": hamiltonian.problem.boundary is not None,
        "IS_OPEN": hamiltonian.ends is not None,
        "IS_EIGENSTATE": hamiltonian.claim is ClaimKind.EIGENSTATE,
        "IS_SEMIDEFINITE": is_semidefinite,
        "IS_CANONICAL": is_semidefinite and hamiltonian.region is not None,
        "IS_FAMILY": bool(hamiltonian.formulas),
        "IS_LONG": sum(len(term.products) for term in hamiltonian.terms) > _MANY_PRODUCTS,
        "IS_NOISY": error >= 1e-13,
        "HAS_WEAK_ENTRY": bool(np.any((sizes > 100 * error) & (sizes < _WEAK_ENTRY))),
        "HAS_LOOPS": is_returning and (is_narrow or not _is_plain_row(network)),
    }


def _is_plain_row(network: Network) -> bool:
    """Return whether each bond of a chain goes one cell on, so that only a ring of 1 closes it."""
    legs = [
        [network.nodes[name].legs[axis] for name, axis in ends] for ends in network.bonds.values()
    ]
    steps = {abs(a.cell[0] - b.cell[0]) for a, b in legs if a and b}
    return network.lattice.dimension == 1 and steps == {1}


def _is_quick(hamiltonian: ParentHamiltonian, size: str) -> bool:
    network, patches = hamiltonian.problem.network, hamiltonian.problem.patches
    cells = network.torus(size).size
    states = math.prod(network.space(name).dimension for name in network.physical) ** cells
    if states > _QUICK_STATES:
        return False
    per_row = sum(hamiltonian.matrix(k).nnz / patch.size for k, patch in enumerate(patches))
    return states * cells * per_row <= _QUICK_ENTRIES


def _default_size(hamiltonian: ParentHamiltonian, torus: Size | None) -> str:
    problem, network = hamiltonian.problem, hamiltonian.problem.network
    size = _usual_size(hamiltonian) if torus is None else torus
    try:
        cluster = parse_cluster(size, network.lattice.dimension)
    except ValueError as error:
        raise InputError(str(error), key="torus") from None
    if folds(problem, cluster):
        cure = f"take a larger one, such as {_usual_size(hamiltonian)}"
        raise InputError(f"the patch meets itself on {size}; {cure}", key="torus")
    if _is_too_large(network, cluster.length * cluster.width):
        raise LimitError(
            f"the torus {size} has more than {MAX_STATES:,} states, too many for the script to "
            "diagonalise; take a smaller one that fits the patch, or export to tenpy or netket",
            key="torus",
        )
    if network.lattice.dimension == 1:
        return str(cluster.length)
    return f"{cluster.length},0;{cluster.shift},{cluster.width}"


def _usual_size(hamiltonian: ParentHamiltonian) -> int | str:
    """Return a cluster within the script's limit that fits the patches and the tested region."""
    problem, network = hamiltonian.problem, hamiltonian.problem.network
    if problem.boundary:
        return cells_with_a_state(problem)
    example, patches = example_size(problem), [patch.nodes for patch in problem.patches]
    for shapes in ([*patches, tested_region(hamiltonian)], patches):
        torus: Torus | None = network.torus(example)
        if torus and _is_too_large(network, torus.size):
            sizes = [
                n for n in range(MAX_STATES.bit_length(), 1, -1) if not _is_too_large(network, n)
            ]
            torus = first_torus(problem, shapes, sizes)
        elif torus and clash(torus, shapes):
            torus = quick_torus(problem, shapes)
        if torus and not _is_too_large(network, torus.size):
            return str(torus)
    return example


def _is_too_large(network: Network, cells: int) -> bool:
    bits = sum(math.log2(network.space(name).dimension) for name in network.physical)
    return bits * cells > math.log2(MAX_STATES)


def _network_data(network: Network, values: Values) -> str:
    tensors, nodes = [], []
    for name, tensor in network.tensors.items():
        given = {i: tensor.values[i] for i in map(tuple, np.argwhere(tensor.values).tolist())}
        if values:
            from symparent.formulas.expressions import formula_of

            given |= {i: formula_of(as_written(text)) for i, text in tensor.literals.items()}
        entries = listing((f"{i}: {literal(x)}" for i, x in given.items()), 4, "{}")
        tensors.append(f"{name!r}: ({tensor.values.shape}, {entries})")
    for name, cell_node in network.nodes.items():
        legs = ["*" if leg is None else node(leg) for leg in cell_node.legs]
        nodes.append(f"{name!r}: {(cell_node.tensor, legs)}")
    return (
        "# Each tensor's shape and its entries other than zero.\n"
        f"{assignment('TENSORS', rows(tensors, brackets='{}'), values)}\n"
        "# The nodes of a unit cell: tensor and legs. '*' is physical; (bond, x, y) is a bond\n"
        "# of the cell (x, y) steps away.\n"
        f"NETWORK = {rows(nodes, brackets='{}')}"
    )


def _boundary_data(network: Network, boundary: Boundary) -> str:
    bonds = closed_bonds(network)
    sides = (np.reshape(side, list(bonds.values())) for side in (boundary.left, boundary.right))
    return (
        "# The bonds before the first cell, and the vectors that close the chain on either side.\n"
        f"EDGE = {[(bond.name, bond.cell[0]) for bond in bonds]}\n"
        f"BOUNDARY = {rows(repr(vector.tolist()) for vector in sides)}"
    )
