"""Whether a proof file tells the truth, by SymPy's numbers at 400 digits and none of our code."""

import itertools
import json
import re
from functools import reduce

import mpmath
import numpy as np
import sympy

mp = mpmath.mp.clone()
mp.dps = 400
ZERO = mp.mpf(10) ** -350


def number(value):
    text = re.sub(r"(\d)j", r"\1*I", str(value)).replace("^", "**")
    parts = sympy.sympify(text, rational=True).evalf(410).as_real_imag()
    return mp.mpc(*(mp.mpf(str(part)) for part in parts))


def on_sites(matrices, dimensions):
    return reduce(
        np.kron, [matrices.get(i, np.eye(d, dtype=int)) for i, d in enumerate(dimensions)]
    )


def spin(d, axis):
    up = np.diag([mp.sqrt(k * (d - k)) for k in range(1, d)], 1)
    return {
        "x": (up + up.T) / 2,
        "y": (up - up.T) / 2j,
        "z": np.diag(d - 1 - 2 * np.arange(d)) / mp.mpf(2),
    }[axis]


def product(text, dimensions):
    total = on_sites({}, dimensions).astype(object)
    for word in text.split():
        base, _, power = word.partition("^")
        sites = list(map(int, re.findall(r"\d+", base)))
        if base[0] == "(":
            matrix = sum(
                on_sites({i: spin(dimensions[i], a) for i in sites}, dimensions) for a in "xyz"
            )
        elif base != "1":
            scale, axis = (1, base[1]) if base[0] == "S" else (2, base[0].lower())
            matrix = on_sites({sites[0]: scale * spin(dimensions[sites[0]], axis)}, dimensions)
        for _ in range(int(power or 1) * (base != "1")):
            total = total @ matrix
    return total


def image(problem):
    """Orthonormal vectors of the image of a chain with one node to a cell."""
    (node,) = problem["cell"].values()
    table = problem["tensors"][node["tensor"]]
    tensor = np.full(table["shape"], mp.mpc(0), object)
    for *index, value in table["entries"]:
        tensor[*index] = number(value)
    cells = [int(label.partition("@")[2] or 0) for label in problem["patch"]["sites"]]
    offsets = [None if leg == "*" else int(leg.partition("@")[2] or 0) for leg in node["legs"]]
    operands = []
    for k, cell in enumerate(cells):
        operands += [tensor, [k if x is None else 20 + cell + x for x in offsets]]
    bonds = [label for labels in operands[1::2] for label in labels if label >= len(cells)]
    loose = [label for label in bonds if bonds.count(label) == 1]
    whole = np.einsum(*operands, [*range(len(cells)), *loose])
    found = []
    for vector in whole.reshape(np.prod(whole.shape[: len(cells)]), -1).T:
        for known in found:
            vector = vector - known * (known.conj() @ vector)
        if (norm := mp.sqrt(abs(vector.conj() @ vector))) > ZERO:
            found.append(vector / norm)
    return np.array(found).T, whole.shape[: len(cells)]


def is_true(text):
    """For a refutation this tests the Pauli strings of the basis, on the whole patch."""
    document = json.loads(text, parse_float=str)
    vectors, dimensions = image(document["problem"])
    proof, inside = document["proof"], vectors.astype(complex)
    complement = np.linalg.svd(inside)[0][:, inside.shape[1] :]
    if document["status"] == "infeasible":
        return proof["image_dimension"] == inside.shape[1] and not has_parent(
            document, inside, complement, dimensions
        )
    (claim,) = proof["patches"]
    h = sum(
        number(term["rational"]) * number(weight) * product(word, dimensions)
        for term in document["terms"]
        for word, weight in zip(
            term["products"], term.get("weights", itertools.repeat(1)), strict=False
        )
    )
    least = np.linalg.eigvalsh(complement.conj().T @ h.astype(complex) @ complement)[0]
    return (
        claim["image_dimension"] == inside.shape[1]
        and max(abs(h - h.conj().T).max(), abs(h @ vectors).max()) < ZERO
        and 0 < number(claim["gap"]).real < least
    )


def has_parent(document, inside, complement, dimensions):
    import cvxpy

    weight = document["problem"]["basis"].get("max_weight", len(dimensions))
    words = [
        w
        for w in itertools.product("1XYZ", repeat=len(dimensions))
        if len(w) - w.count("1") <= weight
    ]
    texts = (" ".join(f"{x}{k}" for k, x in enumerate(word) if x != "1") for word in words)
    c = cvxpy.Variable(len(words))
    h = sum(c[k] * product(text, dimensions).astype(complex) for k, text in enumerate(texts))
    rules = [h @ inside == 0, complement.conj().T @ h @ complement >> np.eye(complement.shape[1])]
    problem = cvxpy.Problem(cvxpy.Minimize(0), [*rules, cvxpy.norm(c) <= 1e3])
    problem.solve("SCS")
    return problem.status == "optimal"
