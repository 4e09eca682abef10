"""Products of fermion operators as factors.

An even product becomes a single factor, on its sites and on those that its Jordan-Wigner strings
pass. Such factors commute where they share no site, as those of spins do, and so everything else
can take them for operators of the Jordan-Wigner chain. Sites must be numbered along that chain.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from symparent.errors import InputError, LimitError
from symparent.operators import modes
from symparent.operators.kinds import FERMION_KINDS, WORD
from symparent.operators.modes import COUNTS, LETTERS, Letter, Word
from symparent.operators.products import Factor, Product, format_product
from symparent.operators.spaces import Space

_MAX_LETTERS = 32  # the normal order of a product has up to 2^(letters / 2) parts


def packed(word: Word) -> Product:
    """Return the product that an even word in normal order stands for."""
    if all(x.name == "N" for x in word):
        return tuple(Factor((x.site,), "N") for x in word)
    sites = modes.reach(word)
    return (Factor(sites, WORD, label=tuple(x._replace(site=sites.index(x.site)) for x in word)),)


def letters_of(product: Product) -> Word | None:
    """Return the fermion operators of a product, or None if it has any other factor."""
    word: list[Letter] = []
    for factor in product:
        if factor.kind == WORD:
            word += [x._replace(site=factor.sites[x.site]) for x in factor.label] * factor.power
        elif factor.kind in LETTERS:
            word += [LETTERS[factor.kind]._replace(site=factor.sites[0])] * factor.power
        else:
            return None
    return tuple(word)


def has_fermions(product: Product) -> bool:
    """Return whether the product has fermion operators as they are typed, one to a factor."""
    return any(factor.kind in FERMION_KINDS for factor in product)


def by_spin(factor: Factor, spaces: Sequence[Space]) -> list[Factor]:
    """Return the factors that a typed one is the sum of: N on an electron is Nup + Ndn."""
    site = factor.sites[0]
    if factor.kind == "N" and site < len(spaces) and spaces[site].kind == "electron":
        return [factor._replace(kind="Nup"), factor._replace(kind="Ndn")]
    return [factor]


def jordan_wigner(
    terms: Iterable[tuple[Product, Any]], spaces: Sequence[Space]
) -> Iterator[tuple[Product, Any]]:
    """Yield the terms with every typed product of fermion operators in normal order."""
    is_fermionic = any(space.is_fermionic for space in spaces)
    for product, weight in terms:
        is_counting = is_fermionic and all(map(_is_occupation, product))
        if not (has_fermions(product) or is_counting):
            yield product, weight
            continue
        for sign, word in _words(product, spaces):
            if sum(x.is_odd for x in word) % 2:
                raise InputError(
                    f"'{format_product(product):.80}' has an odd number of fermion operators, and "
                    "so mixes even and odd parity; a term needs an even number"
                )
            if len(word) > _MAX_LETTERS:
                raise LimitError(f"a product has at most {_MAX_LETTERS} fermion operators")
            for times, ordered in modes.normal_order(word):
                yield packed(ordered), sign * times * weight


def _is_occupation(factor: Factor) -> bool:
    return factor.kind == "N" or (factor.kind == "E" and factor.label[0] == factor.label[1])


def _words(product: Product, spaces: Sequence[Space]) -> Iterator[tuple[int, Word]]:
    """Yield the words of a product, with each projector E[a,a] multiplied out in occupations."""
    choices: list[list[tuple[int, Word]]] = []
    for factor in product:
        if (word := letters_of((factor,))) is not None:
            choices.append([(1, word)])
            continue
        site = factor.sites[0]
        if not _is_occupation(factor) or site >= len(spaces):
            raise InputError(
                f"'{format_product(product):.80}' multiplies fermion operators by another kind; "
                "write it in Cdag, C and N alone"
            )
        for bit, spin in enumerate(modes.spins_of(spaces[site].dimension)):
            number = (Letter(COUNTS, site, spin),)
            choices.append([(1, number)] if factor.label[0] >> bit & 1 else [(1, ()), (-1, number)])
    if sum(len(choice) > 1 for choice in choices) > _MAX_LETTERS // 2:
        raise LimitError(f"a product has at most {_MAX_LETTERS // 2} projectors on empty modes")
    for chosen in itertools.product(*choices):
        yield (-1) ** sum(sign < 0 for sign, _ in chosen), sum((word for _, word in chosen), ())
