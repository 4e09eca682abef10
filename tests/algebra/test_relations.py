from functools import cache

import numpy as np
import pytest
from spin_algebra import matrix_of

from symparent.algebra.dependence import product_relations
from symparent.algebra.monomials import as_product
from symparent.algebra.relations import offending_sites, products_on
from symparent.errors import InputError, LimitError
from symparent.operators.sums import parse_product


@cache
def singlets(vectors, spin=0):
    """How often `spin` occurs in the product of this many spins 1."""
    if vectors == 0:
        return int(spin == 0)
    return sum(singlets(vectors - 1, s) for s in range(abs(spin - 1), spin + 2))


def at_vectors(product, vectors):
    """The product with classical vectors, many sets of them, in place of the spins."""
    value = 1
    for factor in product:
        u, v, *w = (vectors[site] for site in factor.sites)
        value = value * (u * (np.cross(v, w[0]) if w else v)).sum(axis=1)
    return value


@pytest.mark.parametrize("sites", range(1, 13))
def test_the_normal_products_are_as_many_as_the_invariants(sites):
    assert sum(not offending_sites(m) for m in products_on(range(sites))) == singlets(sites)


@pytest.mark.parametrize("sites", range(2, 11))
def test_the_normal_products_are_independent_and_the_relations_hold(sites):
    vectors = np.random.default_rng(0).standard_normal((sites, 2 * singlets(sites), 3))
    normal = [as_product(m) for m in products_on(range(sites)) if not offending_sites(m)]
    assert np.linalg.matrix_rank([at_vectors(p, vectors) for p in normal]) == len(normal)
    found = product_relations(sites)
    assert found.independent == len(normal) == found.products - len(found.relations)
    for relation in found.relations[::7]:
        total = sum(c * at_vectors(parse_product(p), vectors[:, :2]) for p, c in relation.items())
        assert np.abs(total).max() < 1e-9


@pytest.mark.parametrize(("sites", "count"), [(5, 10 - 6), (7, 105 - 36), (8, 105 - 91)])
def test_the_relations_are_zero_as_matrices(sites, count):
    """The products less the Riordan number, which counts the singlets of that many spins 1."""
    relations = product_relations(sites).relations
    assert len(relations) == count
    for relation in relations:
        assert len(relation) > 1
        assert all(relation.values())
        assert not matrix_of({parse_product(p): c for p, c in relation.items()}, sites).any()


def test_the_764_real_products_on_eight_spins_span_750_dimensions():
    subsets = {2: 28, 4: 70, 6: 28, 8: 1}
    found = {sites: product_relations(sites) for sites in subsets}
    assert 1 + sum(n * found[sites].products for sites, n in subsets.items()) == 764
    assert 1 + sum(n * found[sites].independent for sites, n in subsets.items()) == 750


def test_refusals():
    with pytest.raises(LimitError, match="up to 12"):
        product_relations(13)
    with pytest.raises(InputError, match="positive"):
        product_relations(0)
