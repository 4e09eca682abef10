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
from symparent.exports.standalone_check import MAX_STATES, checksum
from symparent.exports.standalone_cluster import Size, parse_cluster
from symparent.formulas.parameters import Values, as_written
from symparent.geometry.torus import Torus, clash
from symparent.networks.network import Network
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.verification.suggest import first_torus, quick_torus, tested_region

_USAGE = """
Run this file to check H against its tensor network. It needs Python 3.10, NumPy and SciPy:

    python THIS_FILE [--torus {size}] [--levels 4] [--degeneracy N]

On each patch it checks that h is positive semidefinite and that its kernel is the image of the
patch. On the torus it contracts the state, checks that this is a ground state of energy zero, and
lists the low levels. If the claim is "eigenstate", it checks only that the state is one on the
torus. It exits with 0 if all holds, 1 if a check fails, 2 on bad arguments, and 4 if the
low levels do not separate clearly enough to count the ground states.
"""


def render(hamiltonian: ParentHamiltonian, *, torus: Size | Torus | None = None) -> str:
    problem, values = hamiltonian.problem, family_values(hamiltonian)
    # The numbers of a family are worked out by the script, and so have no checksum.
    exported = "" if values else checksum(written_terms(hamiltonian), span_vectors(hamiltonian))
    size = _default_size(hamiltonian, str(torus) if isinstance(torus, Torus) else torus)
    data = [
        _network_data(problem.network, values),
        f"CLAIM = {hamiltonian.claim!r}  # what is checked\n"
        f"DEFAULT_SIZE = {size!r}\n"
        f"TOLERANCE = {float(hamiltonian.precision.error)!r}  # how far the tensors are trusted\n"
        f"CHECKSUM = {exported!r}",
        terms_data(hamiltonian),
    ]
    usage = _USAGE.format(size=size if size.isdecimal() else f'"{size}"')
    modules = ["cluster", "matrices", "state", "spectrum", "check"]
    start = '\n\nif __name__ == "__main__":\n    raise SystemExit(main())\n'
    return python_file(hamiltonian, usage, data, modules) + start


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
