"""Fits a cage to a noisy scan with stray points, and writes the result as a solid for CAD."""

import matplotlib.pyplot as plt
import numpy as np

import limitform

CUBE = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]

# A stand-in for `np.loadtxt("scan.xyz")`: a pebble in millimetres, with 0.05 of noise and 2% of stray points.
random = np.random.default_rng(1)
heights, turns = np.linspace(-1, 1, 30_000), np.arange(30_000) * np.pi * (3 - np.sqrt(5))
directions = np.stack([np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights], 1)
x, y, z = directions.T
radii = 20 * (1 + 0.3 * x**2 + 0.35 * x * y + 0.15 * np.sin(3 * z + x))
scan = directions * radii[:, None] + random.normal(0, 0.05, directions.shape)
scan[::50] = random.uniform(-35, 35, (600, 3))

# A ball of 96 quads is near enough to start from.
corners = 50 * (np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)]) - 0.5)
ball = limitform.Surface(corners, CUBE).subdivide(2)
pebble, report = ball.fit(scan, progress=print)
print(report)
print(pebble.export("pebble.step", tolerance=0.001, unit="mm"))

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
pebble.render("scan_to_step.png", width=560, height=480, cage=True)
left.imshow(plt.imread("scan_to_step.png"))
left.set(title="The fitted limit in its cage", xticks=[], yticks=[])
right.hist(pebble.signed_distance(scan), bins=100, range=(-0.3, 0.3))
right.set(title="Distance of the scan from it", xlabel="mm")
figure.savefig("scan_to_step.png")
print(f"volume {pebble.volume:.1f}; that of the scanned shape is about {4 * np.pi / 3 * np.mean(radii**3):.1f}")
