import numpy as np
import pytest
from benchmarking import textbook
from helpers import EARTH_MOON, PASS, WITH_SURFACE, assert_close

import jaxswing as js

STATE = ["x", "y", "z", "vx", "vy", "vz"]


def rows(path):
    return path[STATE].to_dataarray().values


@pytest.mark.parametrize("units", ["canonical", "km"])
def test_its_ends_are_the_sweeps(units):
    arguments = PASS | {"dvz": 0.1, "units": units}
    path, ds = (
        js.trajectory("earth-moon", **arguments, frame="inertial"),
        js.evaluate("earth-moon", **arguments, outputs="all"),
    )
    for end, side in ((0, "before"), (-1, "after")):
        for name in [*STATE, "time", "energy", "cz"]:
            assert path[name][end] == pytest.approx(ds[f"{name}_{side}"].item(), rel=2e-9)
    assert (path.status, path.letter) == (ds.status, ds.letter)


def test_its_interior_agrees_with_heyoka():
    hy = pytest.importorskip("heyoka")
    variables = hy.make_vars(*STATE)
    equations = list(zip(variables, textbook.field(variables, EARTH_MOON.mu), strict=True))
    for way in (-1, 1):
        times = way * np.append(0, np.geomspace(1e-5, 0.23, 300))
        expected = hy.taylor_adaptive(equations, textbook.start(**PASS)).propagate_grid(times)[-1].T
        path = js.trajectory(EARTH_MOON, **PASS, times=times)
        assert_close(rows(path), expected + np.c_[[1 - EARTH_MOON.mu, 0, 0, 0, 0, 0]], 1e-9)
        assert_close(path.energy, textbook.energy(expected, EARTH_MOON.mu), 1e-9)


def test_the_frames_agree():
    times = np.array([0.2, -0.1, 0])
    rotating, inertial, secondary = (
        js.trajectory(EARTH_MOON, **PASS, times=times, frame=f)
        for f in ("rotating", "inertial", "secondary")
    )
    turn = np.exp(1j * times)
    assert_close(inertial.x + 1j * inertial.y, (rotating.x + 1j * rotating.y) * turn, 1e-15)
    assert_close(
        secondary.vx + 1j * secondary.vy, inertial.vx + 1j * inertial.vy - 0.9879j * turn, 1e-15
    )
    assert_close(
        np.cross(rows(inertial)[:3].T, rows(inertial)[3:].T).T,
        rotating[["cx", "cy", "cz"]].to_dataarray(),
        1e-14,
    )
    assert_close(rotating.distance[2], 0.005, 1e-15)


def test_an_impact_ends_on_the_surface():
    path = js.trajectory(WITH_SURFACE, rp=0.005, vp=3, alpha=270, dvy=2.5)
    assert path.status == js.Status.IMPACT
    assert path.distance[[0, -1]].values == pytest.approx([0.5, 0.00452], rel=1e-8)
    assert path.distance.min() == path.distance[-1]


def test_a_trapped_path_runs_to_max_time():
    path = js.trajectory(EARTH_MOON, rp=0.005, vp=2.0, alpha=20, max_time=0.5)
    assert path.status == js.Status.TRAPPED
    assert path.time[[0, -1]].values.tolist() == pytest.approx([-0.5, 0.5], abs=1e-12)
    assert np.ptp((path.energy - path.cz).values) < 1e-9


def test_times_outside_the_path_are_nan():
    end = js.evaluate(EARTH_MOON, **PASS).time_after.item()
    with pytest.warns(js.SwingbyWarning, match="raise exit_radius"):
        assert js.trajectory(
            EARTH_MOON, **PASS, times=[end, 1.01 * end]
        ).x.isnull().values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "conic"}, "has no path"),
        ({"alpha": [1, 2]}, "one number"),
        ({"frame": "inertal"}, "inertial"),
        ({"times": [np.nan]}, "finite"),
        ({"outputs": "all"}, "does not apply"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(js.InputError, match=message):
        js.trajectory(EARTH_MOON, **PASS | change)
