"""The rod in scikit-fem, as a user would write it: 40 quadratic elements, implicit steps.

It prints the ten probes at 2 h, 10 h, 50 h and 200 h, one row for each time.
"""

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, ElementLineP2, MeshLine
from skfem.models.poisson import laplace, mass

basis = Basis(MeshLine(np.linspace(0, 1, 41)), ElementLineP2())
conductance, capacity = laplace.assemble(basis).tolil(), 2e6 * mass.assemble(basis)
load = basis.zeros()
for end, h, air in ((0, 30, 100), (40, 40, 200)):
    conductance[end, end] += h
    load[end] = h * air
probes = basis.probes(np.linspace(0.05, 0.95, 10)[None])

temperature, now = basis.zeros(), 0
for hours in (2, 10, 50, 200):
    step = (hours - now) * 3600 / 90
    solver = splu((capacity + step * conductance).tocsc())
    for _ in range(90):
        temperature = solver.solve(capacity @ temperature + step * load)
    now = hours
    print(*probes @ temperature)
