"""Write A.npy: a spin-1 chain's tensor, as another program might hand it over.

It is the AKLT state, but nothing in the file says so. The physical leg is in the middle, its
states are x, y and z, and the bonds are in a random gauge.
"""

import numpy as np

pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
gauge = np.random.default_rng(1).standard_normal((2, 2)) + 2 * np.eye(2)
np.save("A.npy", np.einsum("la,pab,br->lpr", gauge, pauli, np.linalg.inv(gauge)))
