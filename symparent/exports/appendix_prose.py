"""The prose of a proof's appendix, in LaTeX, with a %(name)s for each number."""

NETWORK = r"""
The network is %(shape)s, whose cell has the following nodes. A leg b@1 is the bond b of the
next cell, and states count from 0. The \emph{image} of a piece of the network is the span of
all states that its open bonds can produce."""

NODE = r"""
The node %(name)s is %(kind)s. It has the tensor %(tensor)s, with legs (%(legs)s)."""

PATCHES = r"""
$H$ is the sum of all translates of a term $h$ for each patch, as the proof file lists it. The
sites of the patches, by node and cell, are %(sites)s."""

ON_A_PATCH = r"""
On each patch, the term $h$ is zero on the image and %(beside)s."""

ZERO_MODES = r"""
Its zero modes are those of the canonical parent Hamiltonian, which projects off the image of
each patch."""

GROUND_STATES = r"""
Wherever $H$ has a zero mode, its zero modes are its ground states, and its least non-zero
eigenvalue is its gap. Nothing is claimed about the ground states of a lattice that has none."""

ABSENT = {"ground_states": "The number of zero modes is not proved.", "gap": "No gap is proved."}

PATCH = r"""
%(name)s has %(size)s states, and its image has dimension %(image)s. The term $h$ is Hermitian
and zero on the image.%(kernel)s At most %(zeros)s of its eigenvalues are $%(gap)s$ or less, so
those are its zeros, and all others are larger."""

REGION = r"""
Take the region of %(region)s translates of the patch, which has %(sites)s sites. Its image lies
in the kernel of every term inside it. Modulo a prime, that image has rank %(image)s, and the
terms have a common kernel of at most %(image)s dimensions. A rank can only fall modulo a prime,
so the kernel is the image. A zero mode of $H$ therefore lies in the image on every translate of
the region, and so of the patch. The converse is step 1."""

FORCING = r"""
Take the region of %(region)s translates of the patch, which has %(sites)s sites. The common
kernel of the terms inside it is found exactly, and each of its vectors lies in the image on one
and the same translate of each patch. A zero mode of $H$ is one of every translate of the region,
and therefore lies in the image on every translate of the patch. The converse is step 1."""

RESCALED = r""", times an invertible matrix that commutes with them all and so changes
no image"""

COUNT = r"""
Let $B^s$ be the matrices of a block of %(block)s, and $\mathcal A$ the span of their products
of length $L=%(length)s$. The products of length $L+1$ have the same span, which holds every
$B^s$, and $\operatorname{tr}(XY)$ is not degenerate on it. So $\mathcal A$ is a direct sum of
full matrix algebras. Its centre has dimension %(count)s. The region of step 2 has more than $L$
blocks.

Let $\mathcal G_n$ be the image on $n$ blocks. Its states are
$\sum\operatorname{tr}(XB^{s_1}\cdots B^{s_n})\,|s_1\dots s_n\rangle$, and for $n\ge L$ each has
just one $X\in\mathcal A$. Take a state that lies in $\mathcal G_n$ on the first $n$ and on the
last $n$ of $n+1$ blocks, where $n>L$. The products in between span $\mathcal A$, so its two
forms give $C^jB^i=B^jD^i$ with $C^j,D^i\in\mathcal A$. The unit of $\mathcal A$ is a sum
$\sum_iB^iZ_i$, so $C^j=B^j\sum_iD^iZ_i$, and the state lies in $\mathcal G_{n+1}$. By
induction, a ground state of a ring of $N$ blocks lies in $\mathcal G_N$, wherever the ring is
cut. For $N\ge2L$, two cuts $L$ blocks apart give $XU=UX'$ for all $U\in\mathcal A$, so $X=X'$
is central. Conversely, a central $X$ can be moved away from any term, and gives a ground state."""

COMMUTING = r"""
Two terms of $H$ that belong to different cells or to different patches commute, since each
product of the one commutes with each product of the other. So an eigenvalue of $H$ is a
sum of eigenvalues of its terms, and by step 1 it is 0 or at least $%(gap)s$."""

INEQUALITY = r"""
Write $H=\sum_ig_i$, where $g$ acts on $k=%(reach)s$ cells and is %(term)s.
It is checked that $g\ge0$.
Let $S$ be the sum of the $g_i$ within $n=%(cells)s$ cells, where $n\ge2k-1$, and $S'$ that
within $n-1$. The proof file lists %(entries)s entries of a Hermitian matrix $Z$. With $Y=S'ZS'$
and $\delta=%(gap)s$, \[g_1S+Sg_1-g_1^2-\delta g_1+1\otimes Y-Y\otimes1\;\ge\;0,\] because the
left side is zero on the kernel of $S$ and has no further eigenvalue that is 0 or less.

Sum this over all its translates on a ring of more than $2(n-k)$ cells. $Y$ cancels, and what is
left is $H^2-\delta H$, but for products $g_ig_j$ of terms on different cells. Those are not
negative, so $H^2\ge\delta H$, and no eigenvalue lies between $0$ and $\delta$. The inequality
is that of Rai, Kull, Emonts, Tura, Schuch and Baccari (arXiv:2411.03680)."""

STRETCHES = r"""
Let $H_n$ be the sum of the terms within $n$ cells, and let $Q_n$ project off the image of those
cells. A count of eigenvalues gives $H_n\ge\gamma_nQ_n$ for $n=%(cells)s$, with
$\gamma_n=%(level)s$. For three stretches $A$, $B$ and $C$ in a row, let $\eta$ bound the cosines
of the angles between the images of $AB$ and of $BC$, beside the image of $ABC$. Then
\[Q_{AB}+Q_{BC}\ge(1-\eta)Q_{ABC},\qquad Q_{AB}Q_{BC}+Q_{BC}Q_{AB}\ge-\eta(Q_{AB}+Q_{BC}).\]
Each $\eta$ is checked on Gram matrices, which powers of the transfer matrix give exactly. Since
$H_{ABC}\ge\tfrac12(H_{AB}+H_{BC})$, the first inequality gives $\gamma_n=\tfrac12(1-\eta)\gamma_k$
if $AB$ and $BC$ have $k$ cells each. The proof file lists $k$ and $\eta$ for each $n$ below $3m$,
where $m=%(block)s$.

Cut a ring of at least $4m$ cells into blocks of $m$ cells, of which one may have up to $2m-1$.
Let $Q_i$ belong to the blocks $i$ and $i+1$. Each term lies in one or two such pairs, so
$H\ge\tfrac12\gamma\sum_iQ_i$ with the least of the $\gamma_n$, and both sides have the same zero
modes. Any three blocks in a row have $\eta\le%(eta)s$, and $Q_i$ that share no block commute. So
the second inequality gives $(\sum_iQ_i)^2\ge(1-2\eta)\sum_iQ_i$, and no eigenvalue of $H$ lies
between $0$ and $\tfrac12\gamma(1-2\eta)\ge%(gap)s$."""

NO_TERM = r"""
On the sites %(sites)s, no operator of the basis (%(basis)s) is zero on the image and positive
on its complement."""

REFUTATION = r"""
The image has dimension %(image)s, and is kept by a group of %(order)s permutations of the
sites. The sum of a parent term over this group would be another. All such sums that pass some
of the equations for being zero on the image form a linear space, which is found exactly. The
proof file lists vectors $y$, %(vectors)s in all and not all in the image, with positive weights
$w$. The sum of $w\langle y|h|y\rangle$ is 0 for every $h$ of that space, but it would be
positive for a parent term."""

CHECKING = r"""
The proof file holds the tensors, the terms and every number used above. The command
\begin{center}\texttt{symparent check PROOF.json}\end{center} repeats each step from the file
alone. Every count of eigenvalues uses a floating-point factorisation with a proven bound on its
rounding errors. Everything else is computed in exact arithmetic."""
