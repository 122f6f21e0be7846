"""Newton groups beside SciPy's `fsolve`, and forces beside NumPy's `solve`, on one core."""

import cmath

import numpy as np
from scipy.optimize import fsolve

import explore
from benchmarks.curves import meet
from benchmarks.kernels import MECHANISMS, ours, ratio
from problems.valve_train import VALVE_TRAIN

E, F, G, H, J, PIVOT, K = -55 + 55j, -5 + 80j, 60 + 75j, 95 + 110j, 120 + 70j, 70 + 130j, 140


def nine_equations(unknowns, crank):
    """Popa and Popa's eq. 9, for the shipped valve train."""
    coupler, rocker, hanger, follower, plate, upper, lower, on_cam, on_roller = (
        cmath.rect(1, x) for x in unknowns.tolist()
    )
    f = E + abs(F - E) * hanger
    g = f + abs(G - F) * follower
    loops = (
        crank + 60 * coupler - 70 - 45 * rocker,
        g + (H - G) * plate + abs(PIVOT - H) * upper - PIVOT,
        g + (J - G) * plate + abs(K - J) * lower - K,
        crank
        + coupler * complex(30 + 22 * on_cam.real, 18 + 16 * on_cam.imag)
        - f
        - follower * (25 - 15j + 12 * on_roller),
    )
    tangents = coupler * complex(-22 * on_cam.imag, 16 * on_cam.real) / (follower * 1j * on_roller)
    return [*(part for loop in loops for part in (loop.real, loop.imag)), tangents.imag]


def fsolve_loop():
    x, heights = np.array([0.8, 1.9, 0.46, -0.08, 0, 2.5, -1.3, 1.3, -1.2]), []
    for angle in np.radians(np.arange(360)):
        x = fsolve(nine_equations, x, cmath.rect(10, angle), xtol=1e-8)
        heights.append(55 + abs(F - E) * np.sin(x[2]) + abs(G - F) * np.sin(x[3]))
    return heights


def numpy_forces(designs=100):
    """The loaded four-bar's nine equations, filled in and solved. Its motion is worked out beforehand."""
    table = explore.analyze(MECHANISMS / "loaded-four-bar.toml").iloc[:360]
    a = np.tile(5 * np.exp(1j * np.radians(np.arange(360))), designs)
    b = meet(a, 15, 19, 10, 1)[0]
    omega, alpha = (
        [np.tile(table[f"{link}.{rate}"], designs) for link in ("crank", "coupler", "rocker")]
        for rate in ("omega", "alpha")
    )
    turns, starts = [a / 5, (b - a) / 15, (b - 19) / 10], [0 * a, a, 0 * a + 19]
    bodies = [
        (0.004, 0.4, 2.598076211 + 1.5j),
        (0.02, 1.5, 6.363961031 + 6.363961031j),
        (0.015, 0.8, 5),
    ]

    def solve():
        matrix, right = np.zeros((a.size, 9, 9)), np.zeros((a.size, 9))
        pins = [((0, 0, 1), (a, 2, -1)), ((a, 2, 1), (b, 4, -1)), ((b, 4, 1), (19, 6, 1))]
        for k, (mass, inertia, centre) in enumerate(bodies):
            arm = turns[k] * centre
            force = mass * (
                arm * (1j * alpha[k] - omega[k] ** 2)
                + (k == 1) * a * (1j * alpha[0] - omega[0] ** 2)
            )
            moment = inertia * alpha[k] - 120 * (k == 2)
            if k == 1:
                load = 69.2820323 - 40j
                force, moment = (
                    force - load,
                    moment - ((turns[1] * (5.843016498 + 9.31838429j) - arm).conj() * load).imag,
                )
            right[:, 3 * k], right[:, 3 * k + 1], right[:, 3 * k + 2] = (
                force.real,
                force.imag,
                moment,
            )
            for at, column, sign in pins[k]:
                lever = sign * (at - starts[k] - arm)
                matrix[:, 3 * k, column] = matrix[:, 3 * k + 1, column + 1] = sign
                matrix[:, 3 * k + 2, column], matrix[:, 3 * k + 2, column + 1] = (
                    -lever.imag,
                    lever.real,
                )
        matrix[:, 2, 8] = 1
        return np.linalg.solve(matrix, right[:, :, None])[:, 8, 0]

    assert np.allclose(solve()[:360], table["drive.torque"])
    return solve, designs


def measure():
    assert np.allclose(fsolve_loop(), explore.analyze(VALVE_TRAIN)["G.y"][:360])
    valve = VALVE_TRAIN.sized({"tilt": 0.01})
    yield ratio(
        "Valve train, over an `fsolve` loop", (fsolve_loop, 1), ours(valve, "span(G.y)", 500), 200
    )
    tables = explore.read_mechanism(MECHANISMS / "loaded-four-bar.toml").plain()
    tables["parameters"], tables["links"]["crank"]["A"] = {"r": 5}, ["r", 0]
    every = "max(drive.torque) + max(O.force + A.force + B.force + C.force)"
    yield ratio(
        "Four-bar forces, over `numpy.linalg.solve`",
        numpy_forces(),
        ours(explore.Mechanism.check(tables), every, 5000),
        50,
    )
