"""Solving whatever the user has. A bare tensor gets a proposed problem, and its simplest rung."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from symparent.advice.draft import Choices, Draft, on_neighbours
from symparent.advice.fitting import eigenstate_problem, of_the_bulk
from symparent.advice.forms import shorter_in_a_casimir, shorter_in_flips, shorter_in_projectors
from symparent.advice.on_lattice import look_as_explored, look_with_advice
from symparent.advice.scanning import scan_simple
from symparent.advice.sources import (
    Source,
    as_problem,
    file_name,
    loaded,
    open_chain_in,
    posed,
    state_reader,
    stated_problem,
)
from symparent.advice.trying import (
    advised_answer,
    with_advice,
    with_flip_advice,
    with_projector_advice,
)
from symparent.advice.values import with_values
from symparent.assess.assess import assess
from symparent.assess.claims import NoClaim
from symparent.errors import InputError, LimitError, located
from symparent.families.family import Basis
from symparent.families.unstated import UNSTATED
from symparent.hamiltonians.status import Status
from symparent.networks.network import Patch
from symparent.operators.spaces import Space
from symparent.problems.problem import Problem, refuse_open
from symparent.readers.layout import Hints, State
from symparent.reports.answer import Answer
from symparent.reports.formula import LONG
from symparent.reports.patch_answer import PatchAnswer
from symparent.reports.scan import ProposedSolution, Rung, Scan
from symparent.reports.solution import Solution, answer_of
from symparent.search.canonical import Canonical
from symparent.search.options import Options
from symparent.search.registry import search_for
from symparent.search.workspace import Workspace

_ROUTINE = ("injectivity", "patch", "family", "range")
_IN_ANOTHER_FORM = "The answer is in {}, the shortest form found (--family asks for another)."


def solve(
    source: Source,
    basis: Basis | None = None,
    *,
    key: str | None = None,
    legs: str | None = None,
    tiling: str | None = None,
    space: Space | str | None = None,
    shape: str | None = None,
    family: str | None = None,
    tolerance: float | None = None,
    undo_frame: bool = False,
    parameters: Mapping[Any, Any] | None = None,
    symmetries: Sequence[str] | None = None,
    objective: str = "feasible",
    method: str = "auto",
    min_margin: float | None = None,
    closest_to: str | None = None,
    all_solutions: bool = False,
    step: str | None = None,
    max_steps: int | None = None,
    region: str | int | None = None,
    symbolic: bool = False,
    ends: bool = False,
    tower: str | None = None,
) -> Solution:
    """Find a parent Hamiltonian for a state or a problem, as `symparent solve` does.

    A bare state gets a patch and the forms that suit its symmetry. The shortest comes back, as a
    ProposedSolution.

    Args:
        source: An array of shape (d, D, D) or (d, D, D, D, D), a list of them for a unit cell, a
            Network, an MPS of TeNPy or quimb, a Problem, a Patch, the path of a tensor or problem
            file, or a built-in name. An array may hold SymPy symbols.
        basis: The operators that h may use, in place of the problem's or the proposed ones.
        key: The array to read from a file, or those of a unit cell, as in "A,B".
        legs: The order of the axes, such as "lpr" or "puldr".
        tiling: How several tensors tile the plane, such as "checkerboard".
        space: The space of a site. By default it is a spin.
        shape: The patch, such as "3 sites" or "2x2". By default one is proposed.
        family: The family of operators. By default it suits the state's symmetry.
        tolerance: How far the tensors are trusted, relative to their largest entry.
        undo_frame: Whether to turn the sites first, so that a hidden SU(2) shows.
        parameters: Values for the parameters of a problem, or for the symbols of a SymPy array.
            With `symbolic`, an array's symbols need none.
        symmetries: The symmetries to demand, such as ["su2"], or [] to use none.
        objective: "feasible", "margin", "sparse", "fit", "semidefinite", "eigenstate",
            "projectors" or "flips". The last two need no basis.
        method: "auto", "blocks", "matrix-free", "gradient", "sdp-frobenius" or "sdp-operator".
        min_margin: The least margin that "sparse" and `closest_to` may settle for.
        closest_to: A model's term for one cell. The nearest parent Hamiltonian is returned.
        all_solutions: Whether the report also describes the whole space of solutions.
        step: For "gradient", "adaptive" or "constant".
        max_steps: For "gradient", the most steps.
        region: For "semidefinite", "projectors" and "flips", the translates of the patch on which
            the ground space is tested, such as "2x1".
        symbolic: Whether to give the couplings as formulas in the problem's parameters.
        ends: Whether to take a finite MPS whole, as an open chain. A problem's boundary implies it.
        tower: For "eigenstate", the parameter whose powers give a tower of states.

    Example:
        >>> print(sp.solve([[[1, 0], [0, 0]], [[0, 0], [0, 1]]], legs="plr").hamiltonian)
        H = 1/2 * sum over cells of [ - Z0 Z1 + 1 ]
        sites:  0 = s@0   1 = s@1
    """
    limits = step, max_steps, None if region is None else str(region), symbolic, tower
    options = Options(objective, method, min_margin, closest_to, all_solutions, *limits)
    search = search_for(options)
    if basis is not None and family is not None:
        raise InputError("give either a basis or a family, not both", key="family")
    if isinstance(source, Patch):
        source = as_problem(source, None)
    source = with_values(source, parameters, fill=symbolic)
    hints, choices = Hints(key, legs, tiling, space), Choices(shape, family, tolerance, undo_frame)
    source = source if state_reader(source, hints) else loaded(source, choices)
    if opened := open_chain_in(source, hints, tolerance, ends):
        return _on_an_open_chain(*opened, choices, options, basis, symmetries)
    if not search.needs_image and (read := state_reader(source, hints)):
        with located(source=file_name(source)):
            problem, assumed = eigenstate_problem(read(tolerance), choices, file_name(source))
        workspace = Workspace(as_problem(problem, basis, symmetries))
        answer = advised_answer(workspace, options)
        answer = of_the_bulk(answer, workspace) if read(tolerance).is_bulk else answer
        return ProposedSolution(answer, look_with_advice, assumed, Scan(()))
    found = posed(source, hints, choices)
    if isinstance(found, Draft):
        draft = replace(found, problem=as_problem(found.problem, basis, symmetries))
        if search.needs_basis and basis is None:
            return _on_the_ladder(draft, options)
        topics = {topic: text for topic, text in draft.assumptions.items() if topic != "family"}
        answer = advised_answer(Workspace(draft.problem), options)
        return _proposed(answer, replace(draft, assumptions=topics), Scan(()))
    workspace = Workspace(as_problem(found, basis, symmetries))
    answer = with_projector_advice(advised_answer(workspace, options), workspace)
    if options.objective in ("feasible", "sparse") and not options.all_solutions:
        answer = with_flip_advice(answer, workspace)
    return Solution(answer, look_with_advice)


def find_parent(problem: Source, basis: Basis | None = None, **options: Any) -> Solution:
    """Find a term h that is zero on the image of a patch and positive on its complement.

    This is `solve` under the name that suits a patch and a basis, and it takes the same arguments.

    Args:
        problem, basis, options: As for `solve`.

    Example:
        >>> patch = sp.load_problem("aklt").network.patch(3)
        >>> sp.find_parent(patch, sp.bases.heisenberg(patch, range=1)).status
        'exact'
    """
    return solve(problem, basis, **options)


def _on_an_open_chain(
    problem: Problem,
    assumed: tuple[str, ...],
    choices: Choices,
    options: Options,
    basis: Basis | None,
    symmetries: Sequence[str] | None,
) -> Solution:
    """Solve for the bulk in the usual way, on the states of all its places, and add the ends."""
    from symparent.advice.open_chains import open_problem
    from symparent.search.ends import with_ends

    if options.symbolic or options.objective == "flips":
        refuse_open(problem, "--symbolic" if options.symbolic else "the objective flips")
    is_proposed, more = not problem.has_patch, tuple[str, ...]()
    with located(source=problem.source):
        if not is_proposed:
            problem = stated_problem(problem, Hints(), choices)
        elif search_for(options).needs_image:
            problem, more = open_problem(problem, choices)
        else:
            state = State(problem.network, boundary=problem.boundary)
            sketch, more = eigenstate_problem(state, choices, problem.source)
            problem = replace(problem, patches=sketch.patches, bases=sketch.bases, has_patch=True)
        workspace = Workspace(as_problem(problem, basis, symmetries))
        if options == Options() and UNSTATED in workspace.problem.bases:
            options = Options("projectors")
        answer = search_for(options).run(workspace)
        answer = with_ends(answer, workspace) if isinstance(answer, PatchAnswer) else answer
    if is_proposed:
        return ProposedSolution(answer, look_with_advice, (*assumed, *more), Scan(()))
    return Solution(answer, look_with_advice)


def _proposed(answer: Answer, draft: Draft, ladder: Scan, *more: str) -> ProposedSolution:
    looker = partial(look_as_explored, draft.explorer)
    routine = (text for topic, text in draft.assumptions.items() if topic in _ROUTINE)
    return ProposedSolution(answer, looker, (*draft.assumed, *more), ladder, (*routine, *more))


def _on_the_ladder(draft: Draft, options: Options) -> ProposedSolution:
    """Solve in the simplest basis with a parent term. Left free, take the shortest form."""
    draft, workspace, ladder = _climbed(draft)
    rungs = [ladder.simplest] if ladder.simplest else ladder.rungs[::-1]
    answer = next((answer_of(rung.solution) for rung in rungs if rung.solution), None)
    if answer is None:
        raise LimitError(ladder.rungs[0].refusal, source=draft.problem.source, key="basis")
    on_rung, is_default = workspace.with_bases(answer.problem.bases), options == Options()
    if not is_default:
        answer = advised_answer(on_rung, options)
    elif answer.status is Status.INFEASIBLE and answer.figures().get("null_space"):
        answer = with_advice(answer, on_rung, options)
    if answer.status is Status.INFEASIBLE and ladder.rungs[-1].refusal:
        answer = _undecided(answer, on_rung, _not_looked_at(ladder.rungs[-1], draft))
    if not is_default or draft.choices.family:
        return _proposed(answer, draft, ladder)
    canonical = Canonical(2 * LONG)
    if answer.status is Status.UNDECIDED and canonical.applies(workspace.problem):
        answer = other if (other := canonical.run(workspace)).is_success else answer
    if workspace.problem.network.is_fermionic:  # no other form is in fermion operators
        return _proposed(answer, draft, ladder)
    has_null = any(rung.get("null_space") for rung in ladder.report["rungs"])
    notes: list[str] = []
    if shorter := shorter_in_a_casimir(answer, workspace):
        answer, notes = shorter, [_IN_ANOTHER_FORM.format("a Casimir")]
    if shorter := shorter_in_projectors(answer, workspace, has_null):
        answer, notes = shorter, [_IN_ANOTHER_FORM.format("projectors")]
    if shorter := shorter_in_flips(answer, workspace):
        answer, notes = shorter, [_IN_ANOTHER_FORM.format("flips")]
    return _proposed(answer, draft, ladder, *notes)


def _climbed(draft: Draft) -> tuple[Draft, Workspace, Scan]:
    """Scan the simple bases. If they are too large, pairs of sites may do instead."""
    workspace = Workspace(draft.problem, keeps_operators=True)
    ladder = scan_simple(workspace)
    if ladder.rungs[-1].refusal and (smaller := on_neighbours(draft)):
        on_pairs = Workspace(smaller.problem, keeps_operators=True)
        if (other := scan_simple(on_pairs)).simplest:
            return smaller, on_pairs, other
    return draft, workspace, ladder


def _undecided(refuted: Answer, workspace: Workspace, reason: str) -> Answer:
    """Return the answer without its certificates, which say nothing of the larger bases."""
    if not isinstance(refuted, PatchAnswer):
        return refuted
    finding = assess(NoClaim(reason), workspace)
    patches = (
        replace(result, finding=finding) if result.status is Status.INFEASIBLE else result
        for result in refuted.patches
    )
    return replace(refuted, patches=tuple(patches))


def _not_looked_at(rung: Rung, draft: Draft) -> str:
    if rung.skipped:
        command = (
            f"symparent scan {draft.arguments}" if draft.arguments else "sp.scan(solution.problem)"
        )
        return (
            f"the smaller bases hold no parent term, and the rung '{rung.name}' was skipped, "
            f"since {rung.refusal}; to go on, run `{command}`"
        )
    command = f"symparent init {draft.arguments}" if draft.arguments else "solution.problem"
    return (
        f"the smaller bases hold no parent term, and the rung '{rung.name}' is too large to solve; "
        f"to go on with a basis of your own, start from `{command}`"
    )
