"""The prose of a proof's appendix, in LaTeX, with a %(name)s for each number."""


def filled(template: str, **values: object) -> str:
    shown = {key: f"{x:,}" if isinstance(x, int) else x for key, x in values.items()}
    return template.strip() % shown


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
full matrix algebras. Its centre has dimension %(count)s. The region of step %(region)s has more
than $L$ blocks.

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
$\gamma_n=%(level)s$. For three stretches $A$, $B$ and $C$ in a row, let $\eta$ bound the
cosines of the angles between the images of $AB$ and of $BC$, beside the image of $ABC$. Then
\[Q_{AB}+Q_{BC}\ge(1-\eta)Q_{ABC},\qquad Q_{AB}Q_{BC}+Q_{BC}Q_{AB}\ge-\eta(Q_{AB}+Q_{BC}).\]
Each $\eta$ is checked on Gram matrices, which powers of the transfer matrix give exactly. Since
$H_{ABC}\ge\tfrac12(H_{AB}+H_{BC})$, the first inequality gives
$\gamma_n=\tfrac12(1-\eta)\gamma_k$ if $AB$ and $BC$ have $k$ cells each. The proof file lists
$k$ and $\eta$ for each $n$ below $3m$, where $m=%(block)s$.

Cut a ring of at least $4m$ cells into blocks of $m$ cells, of which one may have up to $2m-1$.
Let $Q_i$ belong to the blocks $i$ and $i+1$. Each term lies in one or two such pairs, so
$H\ge\tfrac12\gamma\sum_iQ_i$ with the least of the $\gamma_n$, and both sides have the same zero
modes. Any three blocks in a row have $\eta\le%(eta)s$, and $Q_i$ that share no block commute. So
the second inequality gives $(\sum_iQ_i)^2\ge(1-2\eta)\sum_iQ_i$, and no eigenvalue of $H$ lies
between $0$ and $\tfrac12\gamma(1-2\eta)\ge%(gap)s$."""

FITS = r"""
A set of nodes \emph{fits} a torus if no two of them are the same node there."""

PLANE_COUNT = r"""
If %(multiples)sthe %(shapes)s, there %(modes)s."""

PLANE_GAP = r"""
If %(multiples)sany two overlapping regions of the last step together fit the torus, every
non-zero eigenvalue is at least $%(gap)s$."""

SQUARES = r"""
The %(what)s covers the $L\times L$ tori with $L=%(first)s,%(second)s,\dots$, among others."""

NOT_COMPARED = r"""
The count needs no comparison with the canonical parent Hamiltonian, and none is made."""

LOCAL_TERMS = r"""
$H$ is also the sum of all translates of the following terms, since each product of operators
has the same total weight in both sums. Each term is Hermitian, and its kernel, which is found
exactly, accounts for all its eigenvalues up to the level $\gamma$. So no term is ever negative,
and the zero modes of $H$ are their common zero modes."""

STATE = r"""
Contract each site with the bra below, which repeats %(repeat)s. Wherever a tensor is then a
vector on one bond times a tensor on the others, the vector is passed on to the neighbour and
the bond is gone. This cuts the network into finite pieces, and each piece gives a number that
is not zero modulo a prime. On every torus of that period, the network's state therefore has an
amplitude that is not zero. By step 1 it is a zero mode of $H$."""

SWEEP = r"""
Give each site the bra and the window below, which repeat %(repeat)s. Let $K$ be the common
kernel of the terms within the window of a site $c$. For a set $T$ of other sites of the window,
let $K_T$ be what is left of $K$ when those are contracted with their bras. For every $T$, it is
checked that $K_T$ and $K_{T\cup\{c\}}$ have the same dimension, so the bra of $c$ is injective
on $K_T$.

Now take a zero mode $\psi\ne0$ on a torus, and contract its sites one by one, in any order.
When the turn of $c$ comes, what is left of $\psi$ lies in some $K_T$, tensored with the sites
outside the window. So it stays different from zero, down to the last number. That number is a
linear function which is injective on the zero modes, so there is at most one, and by step
%(state)s exactly one. The ranks are taken modulo a prime. The argument holds over that field
too, and the space of zero modes can only be larger there."""

STRINGS = r"""
Let $X|k\rangle=|k+1\rangle$ and $Z|k\rangle=e^{2\pi ik/p}|k\rangle$, with
$p=%(prime)s$.%(weights)s The kernel of each term lies in an eigenspace of some strings of $X$
and $Z$, and has the dimension of their joint eigenspace. Up to a phase, each of those strings
is a product of translates of the generators below, of which there is one for each site of a
cell. By step %(state)s there is a zero mode, so on a torus all the strings commute and their
phases agree. The number of zero modes is then $p^k$, where $k$ is the number of sites less the
rank of the generators' translates."""

SIGNED_FLIPS = r"""
Write each product state as a word $s$ of bits.%(weights)s The kernel of each term is given by
one or more of the strings in the table, or by products of their translates. A string of $Z$ is
a \emph{constraint}, which makes a sum of bits even. A string of $X$ is a \emph{flip} $s\to
s+a$, and its kernel is $\psi(s+a)=(-1)^{q(s)}\psi(s)$, where $q$ is a polynomial modulo 2 that
is read off the term. The flips keep the constraints.

Two kinds of identity are checked, each up to multiples of the constraints. Any two flips
commute with their signs. And whenever a product of flips changes no bit, its signs cancel. Such
a product commutes with the strings of the next paragraph, and so it repeats every
$m=%(period)s$ cells, so it is enough to compare the terms of its polynomial up to those
translations. Here we also use that, if $n$ bits of a constraint are set, $n/2$ has the parity
of the number of their pairs. The signs are therefore consistent on each orbit of the allowed
words, and there is one zero mode for each orbit. That makes $p^k$ with $p=2$, where $k$ is the
number of sites less the rank of the generators' translates. There is one generator for each
site of a cell."""

SYNDROMES = r"""
The \emph{syndrome} of a string lists its commutators with all translates of the generators.
Since there are as many of those as sites, $k$ is also the dimension of the space of all lists
on the torus, modulo the syndromes. For each generator and each lattice vector, the proof file
has a string, of at most %(longest)s sites, whose syndrome is $1$ at that generator, $-1$ at its
translate by $m=%(period)s$ times the vector, and $0$ elsewhere. So moving an entry by $m$ cells
does not change the class of a list, and $k$ is the same on every torus whose vectors are
multiples of $m$. On $m\times m$ cells the rank gives $k=%(power)s$, and so $p^k=%(count)s$.
This follows Haah (arXiv:1204.1063)."""

WEIGHTED = r"""
First multiply the states of %(weights)s. That map is invertible, so it keeps the number of zero
modes."""

TERM_ANGLES = r"""
The regions are the single terms $e$. Let $P_e$ project off the kernel of $e$, so that $H\ge
H'=\sum_ew_eP_e$ with the weights $w=%(weights)s$, in the order of the terms. Both sides have
the same zero modes."""

ALL_COMMUTE = r"""
Any two of the $P_e$ commute, as is checked exactly on the sites that they share. So no
eigenvalue of $H'$, or of $H$, lies between $0$ and $%(gap)s$."""

CONSTRAINTS = r"""
The terms that are not in the table below commute with all others. Where one of them is broken, $H'$
is at least its weight, so the rest of the argument is made where they all hold."""

SOME_ANGLES = r"""
For each pair in the table, $P_e+P_f$ has no eigenvalue between $0$ and $1-\eta_{ef}$, which
says that $P_eP_f+P_fP_e\ge-\eta_{ef}(P_e+P_f)$. All other pairs commute, as is checked exactly,
and so their products are not negative. Therefore
\[H'^2\;\ge\;\sum_e\Big(w_e-\sum_f\eta_{ef}w_f\Big)w_eP_e\;\ge\;%(gap)s\,H',\] and no eigenvalue
of $H$ lies between $0$ and $%(gap)s$."""

BLOCKS = r"""
Cut the lattice into the blocks of the picture, which repeat %(repeat)s. Each term lies in one
block or joins two. The \emph{link} $L_e$ is the sum of the terms that join the two blocks of a
pair $e=AB$, and these pairs are the regions. Let $K_A$ be the kernel of the terms in $A$, and
$K_e\subset K_A\otimes K_B$ that of all terms in $e$. Let $Q_A$ project off $K_A$, and $P_e$
onto the complement of $K_e$ within $K_A\otimes K_B$. Every $Q$ commutes with every $P$. The
kernels are bounded by counting eigenvalues, and are the network's images. Their dimensions are
%(block)s for a block and %(pair)s for a pair."""

BLOCK_ANGLES = r"""
\emph{The angles.} Take two links $e=AB$ and $f=BC$ of one block. Within $K_A\otimes K_B\otimes
K_C$, the spaces $K_e\otimes K_C$ and $K_A\otimes K_f$ both hold the image of the three blocks,
with any bonds between $A$ and $C$ left open. Let the columns of $Z$ lie in that image, and let
$X$ be the matrix of overlaps between orthonormal bases of the two spaces. It is checked that
$\eta_{ef}^2-XX^\dagger+ZZ^\dagger>0$. So beside their intersection the two spaces have no
cosine above $\eta_{ef}$, and $P_eP_f+P_fP_e\ge-\eta_{ef}(P_e+P_f)$. The picture has $\eta_{ef}$
on each link $f$ that meets the thick one. No link has a larger sum than its
\[\sum_f\eta_{ef}=%(sum)s.\] Links without a common block commute. So where all $Q$ are $0$,
$(\sum_eP_e)^2\ge%(slack)s\sum_eP_e$."""

LINK_BOUND = r"""
\emph{From the regions to $H$.} %(shares)s Let $H_A^e$ be that weighted sum. It is checked that,
for every link, \[L_e+H_A^e+H_B^e\;\ge\;q\,(Q_A+Q_B)+c\,P_e,\qquad q=%(excited)s,\quad
c=%(coupling)s.\] To see this on few states, let $E_A\supset K_A$ be the kernel of those terms
of $A$ that touch no site of the link. Its dimension is %(seen)s, and $L_e$ keeps it. The
operator $D_A=H_A^e-qQ_A$ is zero on $K_A$ and positive beside it, so it is at least its Schur
complement $\tilde D_A\ge0$ on $E_A$. It is therefore enough that $L_e+\tilde D_A+\tilde
D_B-cP_e\ge0$ on $E_A\otimes E_B$. That operator is zero on $K_e$, and is positive once a
multiple of the projector onto $K_e$ is added.

Summing over the links gives $H\ge H'=q\sum_An_AQ_A+c\sum_eP_e$, where the block $A$ has
$n_A\ge%(links)s$ links. Both sides have the same zero modes. Where some $Q$ is $1$, $H'$ is at
least $%(links)s\,q$, and where none is, the angles bound its gap. So no eigenvalue of $H$ lies
between $0$ and
\[\min(%(links)s\times%(excited)s,\;%(coupling)s\times%(slack)s)\;\ge\;%(gap)s.\]"""

SHARES = r"""
A link takes the shares $%(shares)s$ of the terms in each of its blocks, by their distance from
it and the nearest first. The shares of any one term add up to at most $1$."""

ARITHMETIC = r"""
\emph{The arithmetic.} These matrices are held in floating point, each with a proven bound on
its distance from the true one, in the operator norm. A matrix counts as positive only if a
Cholesky factor, multiplied out again, leaves room for that distance and for all rounding
errors.%(symmetry)s Two sets of blocks share one calculation only if a map of their sites
carries every term of the one exactly to a term of the other."""

SYMMETRY = {
    "SU(2)": r"""
Every term is seen to commute exactly with the total spin, so it is enough to test the highest
vectors of the multiplets.""",
    "U(1)": r"""
Every term is seen to conserve $S^z$, so each of its sectors is tested alone.""",
    "": "",
}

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
alone. Every bound on eigenvalues uses a floating-point factorisation with a proven bound on its
rounding errors. Everything else is computed in exact arithmetic."""
