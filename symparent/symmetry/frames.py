"""Finding an SU(2) symmetry that the frames of the sites hide.

If the Lie algebra that keeps the image is su(2), and acts on each site as that site's spin, then
one unitary matrix per site turns it into the total spin.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np
import scipy.linalg

from symparent.geometry.lattice import Site
from symparent.linalg.spectra import eigenpairs
from symparent.networks.contraction import patch_image
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.networks.rotation import SUBLATTICES, Rotation, plain_unitary
from symparent.operators.spaces import spin_matrices
from symparent.symmetry.lie import Classed, class_sizes, keeping_algebra, traceless
from symparent.symmetry.on_site import SU2

MAX_SIZE = 2**18
"""The most states of a patch on which a frame is looked for."""
_MAX_GENERAL = 8
"""The most states of a site on which any unitary matrix is tried, and not rotations alone."""


def has_su2(patch: Patch, image: Image) -> bool:
    """Return whether the image has SU(2) symmetry in the frame that the sites are in."""
    spins = all(space.has_spin for space in patch.spaces)
    return spins and all(map(image.keeps, SU2.actions(patch.dimensions)))


def hidden_frame(patches: Sequence[Patch], images: Sequence[Image]) -> tuple[Rotation, ...]:
    """Return the rotations that bring out a hidden SU(2); none if it is in plain view or absent."""
    pairs = [
        (p, image)
        for p, image in zip(patches, images, strict=True)
        if _can_test(p) and not image.is_everything
    ]
    if all(has_su2(patch, image) for patch, image in pairs):
        return ()
    slack = max(image.precision.frame_slack for _, image in pairs)

    def classes(kind: Callable[[Site, int], Hashable], shifts: Sequence[int]) -> Classed:
        return [(i, [kind(s, by) for s in p.sites]) for p, i in pairs for by in shifts]

    frames = _frames(classes(lambda site, _: (site.name, "all"), [0]), slack) or _frames(
        classes(lambda site, by: (site.name, SUBLATTICES[1 + (sum(site.cell) + by) % 2]), [0, 1]),
        slack,
    )
    if {name for name, _ in frames} != set(patches[0].network.physical):
        return ()
    found = (_rotation(frame, name, on, 10 * slack) for (name, on), frame in frames.items())
    return tuple(rotation for rotation in found if rotation is not None)


def hidden_frame_advice(patch: Patch, tolerance: float | None = None) -> str | None:
    """Return a sentence on the frame that hides SU(2) and its cure, or None if there is none."""
    if not all(space.has_spin for space in patch.spaces):
        return None
    if not _can_test(patch):
        return (
            "If this state should have SU(2) symmetry, the likely cause is a sublattice-rotated "
            "frame, which one-site tensors of antiferromagnets usually come in: run `inspect` on "
            "a smaller patch, or add a [[rotation]] to the problem file."
        )
    image = patch_image(patch, tolerance)
    if has_su2(patch, image):
        return None
    if rotations := hidden_frame([patch], [image]):
        return frame_advice(rotations)
    if _frames([(image, patch.sites)], image.precision.frame_slack):
        return (
            "SU(2) is hidden: the sites are in rotated frames that differ from one to the next. "
            "Take a cell that repeats with the frames, and add a [[rotation]] for each node."
        )
    return None


def frame_advice(rotations: Sequence[Rotation]) -> str:
    """Return what hides SU(2), and the cure."""
    staggered = any(rotation.sublattice != "all" for rotation in rotations)
    general = any(rotation.matrix is not None for rotation in rotations)
    if general and not staggered:
        cause = "a rotated frame: the sites' states are not those of Sz with the usual phases"
    else:
        cause = "a sublattice-rotated frame"
    keys = "the [[rotation]] that `inspect` prints"
    if len(rotations) == 1 and not general:
        table = rotation_table(rotations[0])
        keys = "[[rotation]] with " + ", ".join(f"{k} = {v!r}" for k, v in table.items())
    cure = f"Undo it with --undo-frame, or add to the problem file {keys}".replace("'", '"')
    return f"SU(2) is hidden by {cause}. {cure}."


def rotation_table(rotation: Rotation) -> dict[str, object]:
    """Return the [[rotation]] table of a problem file."""
    table: dict[str, object] = {"nodes": list(rotation.nodes)} if rotation.nodes else {}
    if rotation.sublattice != "all":
        table["sublattice"] = rotation.sublattice
    if rotation.matrix is not None:
        rows = rotation.matrix.values.astype(complex).tolist()
        literals = rotation.matrix.literals
        table["matrix"] = [
            [literals.get((i, j)) or _number(x) for j, x in enumerate(row)]
            for i, row in enumerate(rows)
        ]
        return table
    named = {(1, 0, 0): "x", (0, 1, 0): "y", (0, 0, 1): "z"}
    turns = {1.0: "pi", 0.5: "pi/2", -0.5: "-pi/2"}
    table["axis"] = next((a for v, a in named.items() if v == rotation.axis), list(rotation.axis))
    table["angle"] = turns.get(rotation.angle / np.pi, rotation.angle)
    return table


def _number(value: complex) -> object:
    if value.imag:
        return {1j: "1j", -1j: "-1j"}.get(value, f"{value.real!r}{value.imag:+}j")
    return int(value.real) if value.real.is_integer() else value.real


def _can_test(patch: Patch) -> bool:
    return patch.size <= MAX_SIZE and all(space.has_spin for space in patch.spaces)


def _spins(dimension: int) -> np.ndarray:
    return np.array([spin_matrices(dimension)[a] for a in "xyz"])


def _frames(classed: Classed, slack: float) -> dict:
    """Return, for each class, the unitary matrix after which the symmetry is the total spin."""
    sizes = class_sizes(classed)
    for family in (_spins, traceless)[: 1 + (2 < max(sizes.values()) <= _MAX_GENERAL)]:
        algebra = keeping_algebra(classed, {kind: family(d) for kind, d in sizes.items()}, slack)
        if len(next(iter(algebra.values()))) == 3 and (frames := _standard(algebra, 30 * slack)):
            return frames
    return {}


def _standard(algebra: dict, slack: float) -> dict:
    """Match three generators to Sx, Sy, Sz on each class; nothing if they are not spins."""
    first = next(iter(algebra.values()))
    flat = first.reshape(3, -1).view(float)
    if np.linalg.svd(flat, compute_uv=False)[-1] < 1e-3:
        return {}
    # Stay as near as possible to the first class's own axes, so that it need not be turned.
    weights, axes = eigenpairs(flat @ flat.T)
    whitening = axes / np.sqrt(weights)
    spins = _spins(first.shape[1])
    near = _nearest_axes(whitening.T @ flat, spins.reshape(3, -1).view(float))
    mixing = np.linalg.norm(spins[2]) * near @ whitening.T
    x, y, z = np.tensordot(mixing, first, 1)
    mixing[1] *= np.sign(np.trace((x @ y - y @ x) @ z).imag)
    frames = {}
    for kind, generators in algebra.items():
        x, y, z = turned = np.tensordot(mixing, generators, 1)
        states = eigenpairs(z)[1][:, ::-1]
        lowering = np.diag(states.conj().T @ (x - 1j * y) @ states, -1)
        states = states * np.exp(1j * np.cumsum([0, *np.angle(lowering)]))
        if abs(states.conj().T @ turned @ states - _spins(len(z))).max() > min(slack, 0.1):
            return {}
        frames[kind] = states.conj().T
    return frames


def _nearest_axes(generators: np.ndarray, spins: np.ndarray) -> np.ndarray:
    """Return the orthogonal mixing of orthonormal `generators` that is nearest to `spins`."""
    overlap = spins @ generators.T
    if np.linalg.svd(overlap, compute_uv=False)[-1] < 0.1:
        # No axes are near: take those in which the generators have the fewest entries.
        bias = np.linspace(1, 0.9, generators.shape[1])  # breaks ties, so that z comes last
        return scipy.linalg.qr(generators * bias, pivoting=True)[0].T[::-1]
    return scipy.linalg.polar(overlap)[0]


def _rotation(frame: np.ndarray, name: str, sublattice: str, slack: float) -> Rotation | None:
    """Return `frame` as an axis and an angle if it turns the spin, else as a matrix."""
    spins = _spins(len(frame))
    turned = frame @ spins @ frame.conj().T
    turn = np.einsum("aij,bji->ab", spins, turned).real / np.linalg.norm(spins[2]) ** 2
    if abs(np.einsum("ab,aij->bij", turn, spins) - turned).max() > slack:
        return Rotation(matrix=plain_unitary(frame, slack), nodes=(name,), sublattice=sublattice)
    from scipy.spatial.transform import Rotation as Turn  # slow to load, and seldom needed

    vector = Turn.from_matrix(turn).as_rotvec()
    if (angle := float(np.linalg.norm(vector))) <= slack:
        return None
    sign = np.sign(vector[np.argmax(abs(vector))])
    axis, quarters = sign * vector / angle, round(2 * angle / np.pi)
    if abs(axis - axis.round()).max() <= slack:
        axis = axis.round() + 0.0
    if abs(angle - quarters * np.pi / 2) <= slack:
        angle, sign = quarters * np.pi / 2, 1 if quarters == 2 else sign
    return Rotation(tuple(axis.tolist()), float(sign * angle), nodes=(name,), sublattice=sublattice)
