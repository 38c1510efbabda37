"""The conic models against the papers' closed forms, which are written out here afresh."""

import numpy as np
import pytest
from helpers import EARTH_MOON, MODELS, PASS, WITH_SURFACE, assert_close, random_angles
from numpy import cos, sin
from published import GALILEAN_ERRORS, TABLE_1, TABLE_1_SETTINGS

import jaxswing as js

MU, RP, VINF, V2 = 0.0121, 0.006, 1.7, 0.9
ANGLES = random_angles(np.random.default_rng(0), 200)
A, B, G = np.radians(list(ANGLES.values()))
DELTA = np.arcsin(1 / (1 + RP * VINF**2 / MU))


def conic(model, **impulse):
    return js.evaluate(
        EARTH_MOON, rp=RP, vinf=VINF, **ANGLES, **impulse, model=model, v2=V2, outputs="all"
    )


@pytest.mark.parametrize("model", MODELS[1:])
def test_unpowered_closed_forms(model):
    ds = conic(model)
    assert_close(ds.delta_v, 2 * VINF * sin(DELTA), 1e-13)
    assert_close(ds.delta_energy, -2 * V2 * VINF * cos(B) * sin(A) * sin(DELTA), 1e-13)
    assert_close(
        ds.delta_c,
        2 * V2 * VINF * sin(DELTA) * np.sqrt(cos(B) ** 2 * sin(A) ** 2 + sin(B) ** 2),
        1e-13,
    )
    assert_close(ds.turn_angle, 2 * np.degrees(DELTA), 1e-13)
    for side, sign in (("before", 1), ("after", -1)):
        along = cos(DELTA) * (cos(A) * cos(G) - sin(A) * sin(B) * sin(G)) + sign * cos(B) * sin(
            A
        ) * sin(DELTA)
        up = cos(B) * cos(DELTA) * sin(G) + sign * sin(B) * sin(DELTA)
        assert_close(ds[f"speed_{side}"], np.sqrt(VINF**2 + V2**2 + 2 * V2 * VINF * along), 1e-13)
        assert_close(
            ds[f"inclination_{side}"], np.degrees(np.arctan2(abs(up), V2 / VINF + along)), 1e-11
        )
    assert not {"time_after", "jacobi_drift"} & set(ds)


def test_powered_closed_forms_of_the_linear_model():
    x, y, z = 0.003, -0.007, 0.005
    ds = conic("conic-linear", dvx=x, dvy=y, dvz=z)
    outward = x * cos(B) * cos(A) + y * cos(B) * sin(A) + z * sin(B)
    onward = (
        -x * (sin(G) * sin(B) * cos(A) + cos(G) * sin(A))
        + y * (cos(G) * cos(A) - sin(G) * sin(B) * sin(A))
        + z * cos(B) * sin(G)
    )
    size, s, c = x * x + y * y + z * z, sin(DELTA), cos(DELTA)
    assert_close(ds.delta_v, VINF * np.sqrt(4 * s * s + size * c * c - 4 * s * c * outward), 1e-13)
    gain = VINF**2 * (c * c * (size / 2 + onward) - s * c * outward)
    assert_close(ds.delta_energy, gain + V2 * VINF * (y * c - 2 * s * cos(B) * sin(A)), 1e-13)
    assert_close(
        ds.delta_c,
        V2 * VINF * np.hypot(y * c - 2 * s * cos(B) * sin(A), z * c - 2 * s * sin(B)),
        1e-13,
    )


@pytest.mark.parametrize(("alpha", "beta", "gamma", "unpowered", "powered"), TABLE_1)
def test_table_1_of_the_powered_paper(alpha, beta, gamma, unpowered, powered):
    point = {"alpha": alpha, "beta": beta, "gamma": gamma, **TABLE_1_SETTINGS}
    assert js.evaluate(EARTH_MOON, **point).delta_energy == pytest.approx(unpowered, abs=2e-4)
    x, y = np.ix_(*[np.linspace(0, 0.001, 11)] * 2)
    gains = js.evaluate(
        EARTH_MOON, **point, dvx=x, dvy=y, dvz=np.sqrt(1e-4 - x * x - y * y)
    ).delta_energy
    if alpha == -135:  # the paper gives a corner, and not the maximum
        assert (gains[-1, 0], gains.max()) == pytest.approx((powered, 0.75508), abs=2e-4)
    else:
        assert gains.max() == pytest.approx(powered, abs=2e-4)


def test_the_linear_model_is_not_the_limit_of_the_exact_one():
    for model, gain in (("conic", 0.00375), ("conic-linear", 0.00685)):
        x, y = np.ix_(*[np.linspace(0, 0.001, 11)] * 2)
        point = TABLE_1_SETTINGS | {"alpha": 270, "model": model}
        powered = js.evaluate(EARTH_MOON, **point, dvx=x, dvy=y, dvz=np.sqrt(1e-4 - x * x - y * y))
        unpowered = js.evaluate(EARTH_MOON, **point)
        assert powered.delta_energy.max() - unpowered.delta_energy == pytest.approx(gain, abs=1e-5)


@pytest.mark.parametrize("moon", GALILEAN_ERRORS)
def test_the_largest_error_at_each_galilean_moon(moon):
    grid = {
        "alpha": np.arange(0, 360, 10),
        "beta": np.arange(-90, 91, 30),
        "gamma": np.arange(-180, 181, 30),
    }
    ds = js.compare(moon, rp_radii=1.1, vp_escape=1.1, **grid, exit_radius="soi", units="km")
    top = js.envelope(ds, by="beta", outputs="error_delta_speed").sel(beta=0)
    assert top.max_error_delta_speed == ds.error_delta_speed.max()
    assert top.max_error_delta_speed == pytest.approx(GALILEAN_ERRORS[moon][1], abs=1e-3)
    assert abs(top.gamma_at_max_error_delta_speed) == 180
    assert top.alpha_at_max_error_delta_speed in (270, 280)


def test_the_conic_gain_peaks_at_the_root_of_one_and_a_half():
    best = js.optimize(
        "ganymede",
        maximize="delta_speed",
        model="conic",
        rp_radii=1.1,
        vp_escape=(1.05, 2),
        alpha=(180, 360),
    )
    assert best.solutions.vp_escape[0] == pytest.approx(1.5**0.5, rel=1e-5)


@pytest.mark.parametrize("impulse", [{}, {"dvx": 0.3, "dvy": -0.2, "dvz": 0.25}])
def test_the_cr3bp_tends_to_the_exact_conic(impulse):
    errors = []
    for mu in (1e-4, 1e-6, 1e-8, 1e-10):
        ds = js.compare(
            js.System(mu),
            rp=mu,
            vinf=1.2,
            alpha=[40, 250],
            beta=20,
            gamma=30,
            **impulse,
            exit_radius=mu**0.5,
        )
        errors.append(
            float(
                abs(
                    ds[["error_delta_energy", "error_delta_v", "error_speed_after"]].to_dataarray()
                ).max()
            )
        )
    assert np.all(np.diff(np.log10(errors)) < -0.9)
    assert errors[-1] < 1e-4


def test_burns_that_capture_or_hit():
    ds = js.evaluate(
        WITH_SURFACE,
        rp=0.005,
        vp=2.5,
        alpha=270,
        dvx=[-0.5, 0, 0, -1.5],
        dvy=[0, 2.5, -2.5, 0],
        model="conic",
    )
    assert [js.Status(code).name for code in ds.status.values] == [
        "NOT_HYPERBOLIC",
        "IMPACT",
        "OK",
        "IMPACT",
    ]


@pytest.mark.parametrize("model", MODELS)
def test_speeds_around_escape(model):
    ds = js.evaluate(
        EARTH_MOON,
        rp=0.005,
        vp_escape=[1 - 1e-9, 1, 1 + 1e-9],
        alpha=220,
        beta=10,
        gamma=20,
        model=model,
    )
    if model == "cr3bp":
        assert_close(ds.delta_energy, 0.3597066985437772, 1e-5)
    else:
        assert ds.status.values.tolist() == [
            js.Status.NOT_HYPERBOLIC,
            js.Status.NOT_HYPERBOLIC,
            js.Status.OK,
        ]
        assert ds.delta_v[2] == pytest.approx(2 * 2.2 * 2e-9**0.5, rel=1e-5)


def test_orbital_elements_against_their_definitions():
    ds = js.evaluate(EARTH_MOON, **PASS | {"vp": 2.4}, outputs="all")
    for side in ("before", "after"):
        t, gm = ds[f"time_{side}"].item(), 1 - MU
        r = np.array([ds[f"{n}_{side}"] for n in "xyz"]) + MU * np.array([cos(t), sin(t), 0])
        v = np.array([ds[f"v{n}_{side}"] for n in "xyz"]) + MU * np.array([-sin(t), cos(t), 0])
        a, h = 1 / (2 / np.linalg.norm(r) - v @ v / gm), np.cross(r, v)
        e = np.sqrt(1 - h @ h / gm / a)
        tisserand = 1 / a + 2 * np.sqrt(a * (1 - e * e)) * h[2] / np.linalg.norm(h)
        names = ("semi_major_axis", "eccentricity", "periapsis", "tisserand")
        assert_close(
            [ds[f"{name}_{side}"] for name in names], [a, e, a * (1 - e), tisserand], 1e-12
        )
        assert ds[f"apoapsis_{side}"] == pytest.approx(a * (1 + e) if a > 0 else np.inf)
    assert ds.vinf == pytest.approx(np.sqrt(2.4**2 - 2 * MU / 0.005))
