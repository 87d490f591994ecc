"""A solid whose density is graded from a heavy core to a light skin: its mass, and a section through it."""

import matplotlib.pyplot as plt
import numpy as np

import limitform

HEXAHEDRON = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]

# A bent bar of 6 x 2 x 2 cells. Its inner vertices get denser along it.
i, j, k = np.mgrid[:7, :3, :3].reshape(3, -1)
numbers = np.arange(i.size).reshape(7, 3, 3)
vertices = np.stack([(2 + j) * np.cos(i * np.pi / 8), (2 + j) * np.sin(i * np.pi / 8), k - 1], axis=1)
cells = np.stack([numbers[a : a + 6, b : b + 2, c : c + 2].ravel() for a, b, c in HEXAHEDRON], axis=1)
density = np.where((j == 1) & (k == 1) & (i % 6 > 0), 2 + 2 * i, 1)
bar = limitform.Solid(vertices, cells, fields={"density": density})
mass = bar.integrate("density")
print("centre of mass", bar.measure(density="density")["centroid"], "and of the shape", bar.center_mass)


def density_at(points: np.ndarray) -> np.ndarray:
    """It is NaN outside."""
    cell, uvw, corner = bar.locate(points)
    inside = cell >= 0
    values = np.full(cell.shape, np.nan)
    values[inside] = bar.evaluate(cell[inside], uvw[inside], corner[inside], values="density")
    return values


low, high = bar.bounds
x, y = np.meshgrid(np.linspace(low[0], high[0], 400), np.linspace(low[1], high[1], 240))
figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
figure.colorbar(axes.pcolormesh(x, y, density_at(np.stack([x, y, 0 * x], axis=-1))), label="density")
axes.set(aspect="equal", title="The section at z = 0")
figure.savefig("graded_solid.png")

samples = density_at(np.random.default_rng(1).uniform(low, high, (400_000, 3)))
print(f"mass {mass:.6f}; random samples give {np.nansum(samples) / len(samples) * np.prod(high - low):.3f}")
