"""Pasting sums into a problem file, and the matrix of such a problem on a torus."""

from symparent.hamiltonians.terms import patch_products
from symparent.operators.matrices import product_matrix
from symparent.operators.sums import moved
from symparent.problems.reading import problem_from_tables
from symparent.problems.sums import placed_operators
from symparent.problems.writing import problem_to_tables
from symparent.readers.problem_file import load_problem


def pasted(source, sums):
    """The problem with these sums, and with no patch and no basis."""
    tables = problem_to_tables(load_problem(source) if isinstance(source, str) else source)
    kept = {key: table for key, table in tables.items() if key not in ("patch", "basis", "ladder")}
    return problem_from_tables({**kept, "sum": sums})


def lattice_matrix(subject, size):
    """The sum of all translates of a problem's sums, or of a Hamiltonian's products."""
    if hasattr(subject, "terms"):
        problem = subject.problem
        patches = enumerate(problem.patches)
        local = [(p.sites, {q: w}) for k, p in patches for q, w in patch_products(subject, k)]
    else:
        problem = subject
        local = [(x.sites, x.operator) for x in placed_operators(problem.sums, problem.network)]
    network = problem.network
    torus = network.torus(size)
    sites = [(name, cell) for cell in torus.cells for name in network.physical]
    dimensions = [network.space(name).dimension for name, _ in sites]
    total = 0
    for listed, operator in local:
        for by in torus.cells:
            numbers = [sites.index((s.name, torus.reduce(s.shifted(by).cell))) for s in listed]
            for product, weight in moved(operator, numbers).items():
                total = total + weight * product_matrix(product, dimensions)
    return total
