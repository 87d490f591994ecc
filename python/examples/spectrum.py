"""The lowest eigenfunctions of the Laplace-Beltrami operator, with the subdivision basis as finite elements.

Give it a Catmull-Clark mesh. Without one it takes a unit sphere, whose eigenvalues are 0, 2, 2, 2, 6 and so on.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import eigsh

import limitform

CUBE = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]

if len(sys.argv) > 1:
    loaded = limitform.load(sys.argv[1])
    surface = loaded if isinstance(loaded, limitform.Surface) else loaded.boundary
else:
    ball = limitform.Surface(np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)]) - 0.5, CUBE).subdivide(3)
    surface = ball.interpolate(ball.vertices / np.linalg.norm(ball.vertices, axis=1, keepdims=True)).surface

# Gauss points in every parameter domain.
nodes, shares = np.polynomial.legendre.leggauss(5)
uv = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2) / 2 + 0.5
face, corner = surface.domains
basis = surface.weights(face[:, None], uv, corner[:, None])

# The first fundamental form gives the element of area, and the gradients' inner product.
du, dv = basis.du @ surface.vertices, basis.dv @ surface.vertices
e, f, g = (du * du).sum(1), (du * dv).sum(1), (dv * dv).sum(1)
squared = e * g - f * f
area = np.tile(np.outer(shares, shares).ravel() / 4, len(face)) * np.sqrt(squared)
mixed = basis.du.T @ diags(area * f / squared) @ basis.dv
stiffness = basis.du.T @ diags(area * g / squared) @ basis.du + basis.dv.T @ diags(area * e / squared) @ basis.dv
mass = basis.value.T @ diags(area) @ basis.value
eigenvalues, modes = eigsh(stiffness - mixed - mixed.T, 9, mass, sigma=-1 / area.sum())

points = surface.tessellate(4)
values = surface.evaluate(*surface.closest(points.vertices[points.faces].mean(1)).location, values=modes)
figure, panels = plt.subplots(2, 4, figsize=(12, 6), subplot_kw={"projection": "3d"}, layout="constrained")
for number, panel in enumerate(panels.flat, 1):
    panel.plot_trisurf(*points.vertices.T, triangles=points.faces, cmap="coolwarm", antialiased=False).set_array(
        values[:, number]
    )
    panel.set(title=f"λ = {eigenvalues[number]:.4f}", aspect="equal")
    panel.set_axis_off()
figure.savefig("spectrum.png")
print("eigenvalues", " ".join(f"{value:.5f}" for value in eigenvalues))
