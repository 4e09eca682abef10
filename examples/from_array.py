"""From A.npy, as make_array.py writes it, to a verified Hamiltonian in H.json."""

import symparent as sp

chain = sp.load_network("A.npy", legs="lpr")
ladder = sp.scan(sp.propose_problem(chain, undo_frame=True))
h = ladder.simplest.solution.hamiltonian
print(h)
print("ground states:", sp.verify(h, chain.torus(8)).degeneracy)
h.save("H.json")
