import numpy as np
from scipy.spatial import ConvexHull

from explore.mechanics.model.sheet import hull


def test_a_hull_has_qhulls_corners_in_its_order():
    generator = np.random.default_rng(1)
    for _ in range(50):
        lattice = generator.integers(0, 4, (12, 2)) @ [1, 1j]  # with repeats, and points in line
        points = lattice * np.exp(1j * generator.uniform(0, 7)) + 100
        expected = points[ConvexHull(np.c_[points.real, points.imag]).vertices].tolist()
        found = hull(points).tolist()
        start = expected.index(found[0])
        assert found == expected[start:] + expected[:start]


def test_the_hull_of_points_in_line_is_their_two_ends():
    points = np.array([0.3, 0, 1, 0.7]) * np.exp(0.4j) + 5j
    assert set(hull(points)) == {points[1], points[2]}
