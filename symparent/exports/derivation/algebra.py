"""The document on the SU(2) algebra. The prose is fixed; every worked equation is computed."""

from __future__ import annotations

from dataclasses import replace

from symparent.algebra.dependence import product_relations
from symparent.algebra.derivation import derive
from symparent.exports.derivation.page import page, table
from symparent.notation.steps import Step, steps_latex

_CLAIM = r"""
Every operator on spins $\tfrac12$ that commutes with all global rotations is a sum of products of
Heisenberg factors $\mathbf S_i\cdot\mathbf S_j$ on disjoint pairs, with at most one chiral factor
$\mathbf S_i\cdot\mathbf S_j\times\mathbf S_k$ on three further sites. This is the appendix of
Giudici, Cirac and Schuch, \emph{Locality optimization for parent Hamiltonians of Tensor Networks},
arXiv:2203.07443. Here $\mathbf S$ has eigenvalues $\pm\tfrac12$, and repeated indices are summed.

Such an operator is a combination of permutations of the sites, a permutation is a product of
swaps, and a swap is $P_{i,j}=\tfrac12+2\,\mathbf S_i\cdot\mathbf S_j$. It remains to remove
overlaps, which takes three rules:
\begin{align*}
&\text{Pauli product} & S_i^aS_i^b &= \tfrac14\delta^{ab}+\tfrac i2\varepsilon^{abc}S_i^c,\\
&\text{epsilon-epsilon} & \varepsilon^{abc}\varepsilon^{def} &= \begin{vmatrix}
\delta^{ad}&\delta^{ae}&\delta^{af}\\ \delta^{bd}&\delta^{be}&\delta^{bf}\\
\delta^{cd}&\delta^{ce}&\delta^{cf}\end{vmatrix},\qquad
\varepsilon^{abc}\varepsilon^{aef}=\delta^{be}\delta^{cf}-\delta^{bf}\delta^{ce},\\
&\text{delta contraction} & \delta^{ab}T^b &= T^a,\qquad \delta^{aa}=3,\qquad\varepsilon^{aab}=0.
\end{align*}
The first leaves at most one spin operator on each site, the second at most one $\varepsilon$, and
the third no $\delta$. What is left has the form that was claimed.
"""

_SIGN = r"""
The paper works with Pauli matrices $\boldsymbol\sigma=2\mathbf S$, and prints this result with
$+i\,\boldsymbol\sigma_0\cdot\boldsymbol\sigma_1\times\boldsymbol\sigma_2$. The sign is wrong: the
new index $c$ is the last one of $\varepsilon^{abc}$ but belongs to the middle site, and putting it
in its place is an odd permutation. What holds is
\[ (\boldsymbol\sigma_0\cdot\boldsymbol\sigma_1)(\boldsymbol\sigma_1\cdot\boldsymbol\sigma_2)
= \boldsymbol\sigma_0\cdot\boldsymbol\sigma_2
- i\,\boldsymbol\sigma_0\cdot\boldsymbol\sigma_1\times\boldsymbol\sigma_2. \]
The paper's conclusion does not depend on this sign.
"""

_RELATIONS = r"""
Products on different sets of sites are orthogonal. Those on the same sites can be dependent,
because four vectors in three dimensions cannot be antisymmetrised.
"""

_NORMAL = r"""
Write each Heisenberg factor as a pair $(a,b)$ with $a<b$, and a chiral factor on $c<d<e$ as the
pairs $(c,\infty)$, $(d,\infty+1)$, $(e,\infty+2)$. A product is \emph{normal} unless four of its
pairs increase in both ends. Antisymmetrising over the left ends of four such pairs replaces the
product by others, each with a smaller sum $c+d+e$ or else a larger sum of $(b-a)^2$, so the
replacing comes to an end. The normal products are the independent ones counted above: a basis.
The first relations are those on five spins.
"""

_OVERLAPS = (
    "(S0.S1)^2",
    "(S0.S1) (S2.S3) (S1.S2)",
    "(S0.S1xS2) (S0.S1)",
    "(S0.S1xS2) (S2.S3)",
    "(S0.S1xS2) (S3.S4xS5)",
)
_USES = (
    "(S0.S1xS2)^2",
    "[(S0.S1), (S1.S2)]",
    "I (P(0,1,2) - P(2,1,0))",
    "P(0,1,2,3) + P(3,2,1,0)",
    "Proj[3/2](0,1,2)",
    "Proj[0](0,1,2,3)",
    "(J_1 (S0.S1) + J_2 (S1.S2))^2",
)
_BONDS = (("1", "2"), ("3/2", "3"), ("2", "4"))


def _worked(text: str) -> list[Step]:
    """The steps in components, which for one overlap end in the result."""
    return list(derive(text).steps[:-1])


def _results(*texts: str) -> str:
    return steps_latex([replace(derive(text).steps[-1], rule="") for text in texts])


def _bonds() -> str:
    steps = []
    for spin, total in _BONDS:
        for text, projectors in (("(S0.S1)", True), (f"Proj[{total}](0,1)", False)):
            step = derive(text, spin=spin, bond_projectors=projectors).steps[-1]
            steps.append(replace(step, rule=f"spin {spin}"))
    return (
        "On a bond of two spins $S$, $\\mathbf S_0\\cdot\\mathbf S_1$ is $s(s+1)/2-S(S+1)$ at\n"
        "total spin $s$. So its powers are sums of projectors, and Lagrange's formula gives each\n"
        f"projector as a polynomial in it.\n{steps_latex(steps)}"
    )


def appendix_document() -> str:
    counts = [product_relations(sites) for sites in range(2, 11)]
    rows = [
        ("products on all of them", *(f"{count.products:,}" for count in counts)),
        ("independent", *(f"{count.independent:,}" for count in counts)),
    ]
    counted = table("l" + "r" * len(counts), ("spins", *(str(c.sites) for c in counts)), rows)
    first = next(count for count in counts if count.relations)
    overlaps = [step for text in _OVERLAPS for step in _worked(text)]
    return page(
        "SU(2)-invariant operators as Heisenberg products",
        [
            ("The claim and the rules", _CLAIM),
            ("Two factors that share a site", steps_latex(_worked("(S0.S1) (S1.S2)")) + _SIGN),
            ("Other overlaps", steps_latex(overlaps)),
            (
                "Exchanges, projectors and commutators",
                "$P$ moves the state of each site listed to the next, and $\\Pi^{(s)}$ projects\n"
                f"on total spin $s$.\n{_results(*_USES)}",
            ),
            (
                "Relations and a normal form",
                _RELATIONS + counted + _NORMAL + steps_latex(first.steps()),
            ),
            ("Higher spins", _bonds()),
        ],
    )
