"""The heated square in scikit-fem: quadratic elements, and second-order backward differences.

Arguments: the elements along a side, and the time steps up to each of the times.
It prints the two probes, one row for each time.
"""

import sys

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, ElementQuad2, FacetBasis, MeshQuad
from skfem.models.poisson import laplace, mass, unit_load


def temperatures(elements, steps):
    lines = np.linspace(0, 0.2, elements + 1)
    mesh = MeshQuad.init_tensor(lines, lines)
    basis = Basis(mesh, ElementQuad2())
    heated = mesh.facets_satisfying(lambda x: np.isclose(x, 0.2).any(axis=0), boundaries_only=True)
    faces = FacetBasis(mesh, ElementQuad2(), facets=heated)
    conductance = 50 * laplace.assemble(basis) + 1000 * mass.assemble(faces)
    capacity, load = 3.5e6 * mass.assemble(basis), 1e5 * unit_load.assemble(faces)
    probes = basis.probes(np.array([[0, 0.2], [0, 0.1]]))
    now, state = 0, basis.zeros()
    for time in (60, 600, 2000, 6000):
        step = (time - now) / steps
        first = splu((capacity + step * conductance).tocsc())
        later = splu((1.5 * capacity + step * conductance).tocsc())
        before, state = state, first.solve(capacity @ state + step * load)
        for _ in range(steps - 1):
            before, state = state, later.solve(capacity @ (2 * state - before / 2) + step * load)
        now = time
        yield probes @ state


if __name__ == "__main__":
    for row in temperatures(int(sys.argv[1]), int(sys.argv[2])):
        print(*row)
