"""A parsed expression evaluated in exact arithmetic, with a record of the steps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial, reduce
from heapq import nsmallest

import sympy

from symparent.algebra import coefficients
from symparent.algebra.bonds import Bond, Bonds, as_powers
from symparent.algebra.coefficients import Operator, gather, is_scalar, scalar, value_of
from symparent.algebra.degrees import invariant_count
from symparent.algebra.factors import COMPOSITE, check_invariant, simpler_factors, times_factor
from symparent.algebra.forecast import growing_factors, require_reachable, sites_in
from symparent.algebra.indices import Monomial, SpinCluster
from symparent.algebra.lemmas import monomial_unit, shape, worked
from symparent.algebra.monomials import ONE, Budget, as_product, multiply, simplest_first
from symparent.algebra.overlapping import Overlapping, as_ordered, degree
from symparent.algebra.spin_rules import offences, one_site_rules, pattern
from symparent.algebra.totals import Total
from symparent.errors import InputError
from symparent.notation import symbolic
from symparent.notation.steps import Step
from symparent.notation.symbolic import Formula, written, written_product
from symparent.operators.named_spaces import Spin
from symparent.operators.products import Factor, Product
from symparent.operators.spaces import Space
from symparent.operators.syntax import FUNCTIONS, MAX_POWER, Tree, error_at

MAX_STEPS = 200
SHOWN_TERMS = 24
_SHORT = 32
_PERMUTATION = 10  # multiplications for each product of a permutation
_EXAMPLES = 3  # of each rule for overlapping products
_MAX_WORKED = 81  # states of a projector for which the powers of the total spin are shown

_CONSTANTS = {"I": sympy.I, "pi": sympy.pi}
_UNKNOWN_FUNCTIONS = ("tan", "cot", "sinh", "cosh", "tanh", "ln", "abs", "conj", "tr")


def _rational(number: Fraction) -> sympy.Expr:
    return sympy.Rational(number.numerator, number.denominator)


def _size(operator: Operator) -> int:
    return sum(map(len, operator.values()))


def _negated(operator: Operator) -> Operator:
    return gather((-atom, terms) for atom, terms in operator.items())


def _difference(first: Operator, second: Operator) -> Operator:
    return gather([*first.items(), *_negated(second).items()])


class Evaluation:
    """The state of one derivation. With `spins` they are of any size; without, they are 1/2."""

    def __init__(self, text: str, spins: Bonds | Overlapping | None, max_steps: int) -> None:
        self.text, self.spins, self.max_steps = text, spins, max_steps
        self.steps: list[Step] = []
        self.omitted = 0
        self.bonds_met: set[Bond] = set()
        self.spelling: Callable[[Monomial], Product] = as_product
        if spins:
            self.spelling = as_powers if isinstance(spins, Bonds) else as_ordered
        self.budget = Budget(witness=self._overlap if max_steps else None)
        self._seen: set[object] = set()
        self._values: dict[int, Operator] = {}

    def terms(self, operator: Operator, limit: int | None = None) -> dict[Product, sympy.Expr]:
        """Return the simplest `limit` products, with their coefficients."""
        numerator, denominator = coefficients.over_one_denominator(operator)
        weights: dict[Monomial, list[tuple[sympy.Expr, Fraction]]] = {}
        for atom, terms in numerator.items():
            for monomial, weight in terms.items():
                weights.setdefault(monomial, []).append((atom, weight))
        known: dict[tuple, sympy.Expr] = {}  # long sums repeat a few coefficients
        result = {}
        for monomial in nsmallest(limit or len(weights), weights, key=simplest_first):
            key = sum(map(len, monomial)), *weights[monomial]
            if key not in known:
                unit = self._unit(monomial)
                parts = weights[monomial]
                value = sympy.Add(*(atom * unit * _rational(weight) for atom, weight in parts))
                known[key] = coefficients.tidy(value, denominator)
            if known[key] != 0:
                result[self.spelling(monomial)] = known[key]
        return result

    def _unit(self, monomial: Monomial) -> sympy.Expr:
        if isinstance(self.spins, Bonds):
            return sympy.S.One
        return sympy.I ** (degree(monomial) % 2) if self.spins else monomial_unit(monomial)

    def spaces_of(self, sites: Sequence[int]) -> tuple[Space, ...]:
        spaces = self.spins.spaces if self.spins else (Spin("1/2"),)
        return tuple(spaces[site % len(spaces)] for site in sites)

    def check(self, tree: Tree) -> None:
        """Raise unless the factor of this leaf is invariant, and fits its sites."""
        assert tree.factor is not None
        listed = self.spins.spaces if self.spins and len(self.spins.spaces) > 1 else ()
        with self._at(tree):
            check_invariant(
                tree.factor, listed or self.spaces_of(range(max(tree.factor.sites) + 1))
            )

    def formula(self, operator: Operator) -> Formula:
        shown = self.terms(operator, SHOWN_TERMS)
        count = len(set().union(*operator.values()))
        return symbolic.total(
            (symbolic.term(c, symbolic.product(p)) for p, c in shown.items()),
            count - SHOWN_TERMS if count > SHOWN_TERMS == len(shown) else 0,
        )

    def record(self, rule: str, left: Callable[[], Formula], value: Operator) -> None:
        """Add the step "left = value", unless it says nothing new."""
        if len(self.steps) >= self.max_steps:
            self.omitted += bool(self.max_steps)
            return
        step = Step(rule, left(), self.formula(value))
        if step.left and step.left.text != step.right.text and self._is_new(str(step)):
            self.steps.append(step)

    def _is_new(self, key: object) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _overlap(self, blocks: tuple[SpinCluster, ...]) -> None:
        """Work the first overlap of each shape in components."""
        if self._is_new(blocks) and self._is_new(shape(blocks)):
            steps = worked(blocks)
            if len(self.steps) + len(steps) > self.max_steps:
                self.omitted += len(steps)
                return
            self.steps += steps
            self._is_new(str(Step("", steps[0].left, steps[-1].right)))

    def _name_the_rules(self, spins: Overlapping, left: Operator, right: Operator) -> None:
        """Reduce the first few kinds of overlap on their own, after the rules that they use."""
        words = (set().union(*operator.values()) for operator in (left, right))
        shortest = (nsmallest(_SHORT, each, key=simplest_first) for each in words)
        for first, second in itertools.product(*shortest):
            for rule, word, site in offences(first + second, spins.twice):
                shown = sum(step.rule == rule for step in self.steps)
                if shown >= _EXAMPLES or not self._is_new((rule, pattern(word, spins.twice))):
                    continue
                for step in one_site_rules(rule, site, spins.twice(site)):
                    if self._is_new((step.rule, step.rule != "commutation" and spins.twice(site))):
                        self.steps.append(step)
                value = spins.multiply(
                    {word[:1]: Fraction(1)}, {word[1:]: Fraction(1)}, self.budget
                )
                phase = (-sympy.I) ** sum(len(block) == 3 for block in word)
                self.record(
                    rule, partial(symbolic.product, as_ordered(word)), gather([(phase, value)])
                )

    @contextmanager
    def _at(self, tree: Tree) -> Iterator[None]:
        """Point an error at the innermost part of the text that caused it."""
        try:
            yield
        except InputError as error:
            if error.column is None:
                error.column = tree.column
                error.message = error_at(self.text, tree.column, error.message).message
            raise

    def evaluate(self, tree: Tree) -> Operator:
        with self._at(tree):
            self._values[id(tree)] = value = self._value(tree)
        return value

    def _value(self, tree: Tree) -> Operator:
        if tree.factor is not None:
            return self._factor(tree, tree.factor)
        if tree.kind == "number":
            return scalar(sympy.Rational(tree.value))
        if tree.kind == "name":
            if tree.text.lower() in _UNKNOWN_FUNCTIONS:
                raise InputError(f"unknown function '{tree.text}'; use {', '.join(FUNCTIONS)}")
            return scalar(_CONSTANTS.get(tree.text) or sympy.Symbol(tree.text))
        if tree.kind == "call":
            return scalar(coefficients.call(tree.text, self._number(tree.children[0])))
        if tree.kind == "inverse":
            return scalar(coefficients.inverse(self._number(tree.children[0])))
        if tree.kind == "product":
            return self._product(tree.children)
        if tree.kind == "power":
            return self._power(tree)
        if tree.kind == "sum":
            return gather(part for c in tree.children for part in self.evaluate(c).items())
        first, *others = map(self.evaluate, tree.children)
        if tree.kind == "negative":
            return _negated(first)
        left, right = tree.children
        value = _difference(self._times(first, right), self._times(others[0], left))
        self.record("commutator", lambda: written(tree), value)
        return value

    def _number(self, tree: Tree) -> sympy.Expr:
        value = self.evaluate(tree)
        if not is_scalar(value):
            raise error_at(self.text, tree.column, "expected a number, not an operator")
        return value_of(value)

    def _times(self, left: Operator, tree: Tree) -> Operator:
        """Multiply `left` by an evaluated tree. A long value is applied piece by piece."""
        right, children = self._values[id(tree)], tree.children
        if self.spins:
            return self._multiplied(left, right)
        if _size(right) <= _SHORT or is_scalar(left) or is_scalar(right):
            return coefficients.times(left, right, multiply, self.budget)
        if tree.factor is not None:  # a cycle or a projector
            return gather((a, times_factor(t, tree.factor, self.budget)) for a, t in left.items())
        if tree.kind == "sum":
            return gather(part for child in children for part in self._times(left, child).items())
        if tree.kind == "negative":
            return _negated(self._times(left, children[0]))
        if tree.kind == "commutator":
            return _difference(*(reduce(self._times, c, left) for c in (children, children[::-1])))
        if tree.kind == "power":
            children = children[:1] * int(value_of(self._values[id(children[1])]))
        return reduce(self._times, children, left)

    def _multiplied(self, left: Operator, right: Operator) -> Operator:
        if isinstance(self.spins, Overlapping) and len(self.steps) < self.max_steps:
            self._name_the_rules(self.spins, left, right)
        rule = self.spins.multiply if self.spins else multiply
        return coefficients.times(left, right, rule, self.budget)

    def _factor(self, tree: Tree, factor: Factor) -> Operator:
        self.check(tree)
        is_long = len(factor.sites) > 2 and not isinstance(self.spins, Bonds)
        if factor.about.cyclic and is_long:
            return self._cycle(tree, factor.sites)
        is_shown = len(self.steps) < self.max_steps and self._is_new(factor)
        if factor.kind in ("Sym", "Young"):  # each permutation may have every invariant
            twice = [space.dimension - 1 for space in self.spaces_of(factor.sites)]
            self.budget.require(_PERMUTATION * math.factorial(len(twice)) * invariant_count(twice))
        if factor.kind in ("Sym", "Young") and is_shown:
            parts = simpler_factors(factor, ())
            terms = (
                symbolic.term(_rational(w), symbolic.product(p)) for w, p in parts[:SHOWN_TERMS]
            )
            right = symbolic.total(terms, len(parts[SHOWN_TERMS:]))
            self.steps.append(Step("permutations", written(tree), right))
        value = self._value_of(factor)
        if factor.kind == "Proj" and is_long and is_shown:
            self._explain_projector(tree, factor)
        if not factor.about.traceless:
            rule = "swap" if factor.about.cyclic else "projector"
            self.record(
                "total spin" if factor.kind == "total" else rule, lambda: written(tree), value
            )
        return value

    def _value_of(self, factor: Factor) -> Operator:
        phase = sympy.S.One if factor.about.real else -sympy.I
        if self.spins is None:
            return gather([(phase, times_factor(ONE, factor, self.budget))])
        if factor.kind in COMPOSITE:
            value = gather(
                part
                for weight, product in simpler_factors(factor, self.spaces_of(factor.sites))
                for part in reduce(
                    self._multiplied, map(self._value_of, product), scalar(_rational(weight))
                ).items()
            )
            power = factor.label[0] // 2 if factor.kind == "total" else 1
            return reduce(self._multiplied, [value] * power)
        if isinstance(self.spins, Overlapping):
            return gather([(phase, self.spins.factor(factor, self.budget))])
        self.bonds_met.add(tuple(sorted(factor.sites)))
        return gather([(phase, self.spins.factor(factor))])

    def _explain_projector(self, tree: Tree, factor: Factor) -> None:
        """Show the projector as a polynomial in the total spin, and on a few sites its powers."""
        total = Total(tuple(sorted(factor.sites)), self.spaces_of(sorted(factor.sites)))
        steps = total.steps(written(tree), total.values(factor))
        self.steps += [step for step in steps if self._is_new(str(step))]
        is_small = math.prod(space.dimension for space in total.spaces) <= _MAX_WORKED
        for n in range(1, len(total.levels) if is_small else 2):
            power = Factor(total.sites, "total", label=(2 * n,))
            rule = "power" if n > 1 else "total spin"
            self.record(rule, partial(symbolic.product, (power,)), self._value_of(power))

    def _cycle(self, tree: Tree, sites: tuple[int, ...]) -> Operator:
        swaps = [
            Tree("factor", tree.column, factor=Factor(sites[k : k + 2], "P"))
            for k in range(len(sites) - 1)
        ]
        if len(self.steps) < self.max_steps and self._is_new(tree.factor):
            self.steps.append(Step("cycle", written(tree), written_product(swaps)))
        return self._product(swaps)

    def _product(self, children: Sequence[Tree]) -> Operator:
        value, seen, sizes = self.evaluate(children[0]), sites_in(children[0]), []
        sites = len(seen.union(*map(sites_in, children)))
        for count, child in enumerate(children[1:], 2):
            right = self.evaluate(child)
            with self._at(child):
                trivial = is_scalar(value) or is_scalar(right)
                value = self._times(value, child)
                if not trivial and _size(value) != 1:
                    done = children[:count]
                    self.record("multiply out", lambda: written_product(done), value)  # noqa: B023
                if not self.spins and not sites_in(child) <= seen:
                    seen |= sites_in(child)
                    sizes.append(_size(value))
                    steps = growing_factors(seen, children[count:])
                    require_reachable(sizes, steps, 1, sites, self.budget)
        return value

    def _power(self, tree: Tree) -> Operator:
        base, exponent = self.evaluate(tree.children[0]), self._number(tree.children[1])
        if is_scalar(base):
            number = value_of(base)
            raised = coefficients.power(number, exponent)  # refuses what is too long to expand
            if not (number.is_Add and exponent.is_Integer and abs(exponent) <= MAX_POWER):
                return scalar(raised)
            if exponent < 0:
                base, exponent = scalar(coefficients.inverse(number)), -exponent
        if not (exponent.is_Integer and 0 <= exponent <= MAX_POWER):
            raise InputError(f"an operator's power must be a whole number up to {MAX_POWER}")
        value = base if exponent else scalar(sympy.S.One)
        sizes = [1, _size(base)]
        for left in reversed(range(int(exponent) - 1)):
            if is_scalar(base):
                value = coefficients.times(value, base, multiply, self.budget)
            else:
                value = self._times(value, tree.children[0])
                sizes.append(_size(value))
                if not self.spins:
                    width, sites = min(sizes[1] - 1, _SHORT), len(sites_in(tree))
                    require_reachable(sizes, left, width, sites, self.budget)
        if not is_scalar(base):
            self.record("power", lambda: written(tree), value)
        return value
