"""What the user asks for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from symparent.errors import InputError, located
from symparent.families.family import Basis, family_of
from symparent.families.unstated import UNSTATED
from symparent.formulas.parameters import Values, changed, read_values, valued, values_in
from symparent.linalg.precision import Precision
from symparent.networks.gauge import balanced, tolerance_of
from symparent.networks.image import Image
from symparent.networks.network import Network, Patch
from symparent.networks.open_chain import Boundary, bulk_image, check_boundary, open_precision
from symparent.networks.parity import MIXES_PARITIES, mixes_parities
from symparent.problems.sums import LatticeTerm
from symparent.runtime.display import preformatted
from symparent.runtime.spelling import suggestion
from symparent.symmetry.group import SYMMETRIES


@dataclass(frozen=True, eq=False)
class Problem:
    """A Problem is a network, its patches and one basis for each.

    Attributes:
        patches: The patches, all of one network.
        bases: One Basis for each patch. A problem that is not solved in a basis needs none.
        name: A title for reports.
        symmetries: The symmetries to demand, or None to detect them.
        tolerance: How far the tensors are trusted, or None for the rounding of their type.
        ladder: The bases that `scan` tries, if not the default ones.
        source: Where the problem was read from, for messages only.
        parameters: The value of each parameter, as text. The tensors and the custom operators are
            those at these values, and remember their formulas. By default they are the tensors'.
        sums: The user's own Hamiltonian, if the problem has one.
        has_patch: Whether the patches were chosen. If not, `solve` proposes its own.
        boundary: The ends of a chain, if it is an open one.

    Example:
        >>> patches = sp.load_problem("square-aklt").network.patches("bond")
        >>> sp.solve(sp.Problem(tuple(patches), (sp.Basis("heisenberg"),) * 2)).status
        'exact'
    """

    patches: tuple[Patch, ...]
    bases: tuple[Basis, ...] = ()
    name: str = ""
    symmetries: tuple[str, ...] | None = None
    tolerance: float | None = None
    ladder: tuple[Basis, ...] = ()
    source: str = ""
    parameters: Values = None  # type: ignore[assignment]
    sums: tuple[LatticeTerm, ...] = ()
    has_patch: bool = True
    boundary: Boundary | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bases", self.bases or (UNSTATED,) * len(self.patches))
        if not self.patches or len(self.patches) != len(self.bases):
            raise InputError("a problem needs at least one patch, and one basis for each")
        if any(patch.network is not self.network for patch in self.patches):
            raise InputError("all patches must be cut from the same network")
        with located(source=self.source, key="patch"):
            for patch in self.patches:
                _require_stretch(patch)
        if self.network.is_fermionic and mixes_parities(self.network):
            raise InputError(MIXES_PARITIES, source=self.source)
        with located(source=self.source, key="basis.family"):
            pairs = zip(self.patches, self.bases, strict=True)
            vars(self).update(
                bases=tuple(family_of(b).for_sites(patch, b) for patch, b in pairs),
                ladder=tuple(family_of(b).for_sites(self.patches[0], b) for b in self.ladder),
            )
        for name in self.symmetries or ():
            if name not in SYMMETRIES:
                cure = suggestion(name, SYMMETRIES)
                raise InputError(f"unknown symmetry '{name}'; {cure}", key="symmetry.use")
        object.__setattr__(self, "tolerance", tolerance_of(self.network, self.tolerance))
        if self.boundary:
            with located(key="boundary"):
                check_boundary(self.boundary, self.network)
        if self.parameters is None:
            texts = (
                x for tensor in self.network.tensors.values() for x in tensor.literals.values()
            )
            object.__setattr__(self, "parameters", values_in(texts))
        if self.parameters:
            values = read_values(self.parameters)
            bases, ladder = (
                [_valued(b, values) for b in listed] for listed in (self.bases, self.ladder)
            )
            vars(self).update(parameters=values, bases=tuple(bases), ladder=tuple(ladder))
        with located(key="sum"):
            texts = (valued(term.operator, self.parameters) for term in self.sums)
            sums = tuple(replace(t, operator=x) for t, x in zip(self.sums, texts, strict=True))
            vars(self).update(sums=sums)

    def at(self, parameters: Mapping[Any, Any] | None = None, **values: Any) -> Problem:
        """Return the problem at other values of its parameters.

        Args:
            parameters, values: The new values by name, as numbers or as text such as "1/3".

        Example:
            >>> sp.load_problem("wolf").at(g=1).patches[0].image().dimension
            2
        """
        with located(source=self.source):
            new, old = changed(self.parameters, {**(parameters or {}), **values}), self.network
            if new == self.parameters:
                return self
            tensors = {}
            for name, tensor in old.tensors.items():
                with located(key=f"tensors.{name}"):
                    tensors[name] = tensor.at(new)
            network = Network(old.lattice, tensors, old.nodes)
            patches = tuple(replace(patch, network=network) for patch in self.patches)
            return replace(self, patches=patches, parameters=new)

    def image(self, patch: Patch) -> Image:
        """Return the states that the sites of `patch` are found in, anywhere in the state.

        Example:
            >>> problem = sp.load_problem("aklt")
            >>> problem.image(problem.patches[0]).dimension
            4
        """
        if self.boundary:
            return bulk_image(self.boundary, self.network, patch.sites, self.tolerance)
        return patch.image(self.tolerance)

    def _repr_html_(self) -> str:
        return preformatted(self.name) + "".join(patch._repr_html_() for patch in self.patches)

    @property
    def network(self) -> Network:
        return self.patches[0].network


def with_term(problem: Problem, term: str | None, on: str | None) -> Problem:
    """Return the problem with `term` as its one sum, on a shape or else on the first patch."""
    if term is None:
        if on is not None:
            raise InputError("goes with a term of your own; give one with --hamiltonian", key="on")
        return problem
    with located(key="hamiltonian"):
        sites = problem.patches[0].sites if on is None else ()
        return replace(problem, sums=(LatticeTerm(valued(term, problem.parameters), on, sites),))


def _require_stretch(patch: Patch) -> None:
    network = patch.network
    if network.is_fermionic and patch.sites != (stretch := network.stretch(patch.sites)):
        raise InputError(
            "a patch of fermions lists its sites along the chain and leaves none out, since their "
            f"signs depend on that; use {', '.join(map(str, stretch)):.200}"
        )


def _valued(basis: Basis, values: Values) -> Basis:
    with located(key="basis.operators"):
        return replace(basis, operators=tuple(valued(text, values) for text in basis.operators))


def refuse_open(problem: Problem, job: str) -> None:
    """Raise an InputError if the problem is an open chain, which `job` does not take."""
    if problem.boundary:
        cure = "`verify --open` tests one, and without [boundary] or --ends the bulk is taken"
        raise InputError(f"{job} does not take an open chain; {cure}", source=problem.source)


def precision_of(problem: Problem) -> Precision:
    """Return how far the tensors can be trusted. An open chain is never put in a uniform gauge."""
    if problem.boundary:
        return open_precision(problem.tolerance)
    return balanced(problem.network, problem.tolerance).precision
