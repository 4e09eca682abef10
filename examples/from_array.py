"""From A.npy, as make_array.py writes it, to a verified Hamiltonian in H.json."""

import symparent as sp

h = sp.solve("A.npy", undo_frame=True).hamiltonian
print(h)
print("ground states:", sp.verify(h, 8).degeneracy)
h.save("H.json")
