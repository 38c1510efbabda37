import numpy as np
import pytest
from helpers import EARTH_MOON, MODELS, PASS, WITH_SURFACE, assert_close
from scipy import stats

import jaxswing as js


@pytest.mark.parametrize(
    ("vp", "rp", "inclination", "slope"),
    [
        (2.5, 0.005, 9.141946, 0.5426),
        (2.5, 0.007, 21.380185, 0.7610),
        (2.5, 0.009, 25.463239, 0.8068),
        (3.5, 0.005, 30.122611, 0.9505),
        (3.5, 0.007, 32.617101, 0.9516),
        (3.5, 0.009, 33.745637, 0.9487),
    ],
)
def test_the_inclinations_and_slopes_of_the_cloud_paper(vp, rp, inclination, slope):
    ds = js.cloud(
        EARTH_MOON,
        rp=rp,
        vp=vp,
        alpha=20,
        beta=30,
        gamma=45,
        spread={"gamma": np.linspace(-5, 5, 11)},
    )
    assert ds.nominal_inclination_after == pytest.approx(inclination, abs=1e-6)
    assert np.polyfit(ds.gamma, ds.offset_inclination_after, 1)[0] == pytest.approx(slope, abs=5e-5)
    assert ds.offset_inclination_after[5] == 0


@pytest.mark.parametrize("model", MODELS)
def test_shared_and_own_inbound_legs(model):
    spread = {"gamma": [-3, 0, 4], "vp": [0.1, 0, -0.2]}
    shared, own = (
        js.cloud(EARTH_MOON, **PASS, spread=spread, inbound=inbound, model=model)
        for inbound in ("shared", "own")
    )
    each = js.evaluate(
        EARTH_MOON, **PASS | {"gamma": [27, 30, 34], "vp": [3.1, 3, 2.8]}, model=model
    )
    assert np.array_equal(own.delta_v, each.delta_v)
    assert np.array_equal(shared.energy_after, each.energy_after)
    assert (shared.energy_before == each.energy_before[1].item()).all()
    assert_close(shared.offset_delta_energy, shared.offset_energy_after, 1e-15)


def test_conic_changes_do_not_depend_on_gamma():
    ds = js.cloud(
        "sun-jupiter",
        rp_radii=1.5,
        vp=4,
        alpha=30,
        beta=45,
        gamma=60,
        spread={"gamma": [-9, 9]},
        inbound="own",
        model="conic",
    )
    assert_close(
        ds[["offset_delta_v", "offset_delta_energy", "offset_delta_c"]].to_dataarray(), 0, 1e-14
    )
    assert (abs(ds.offset_energy_after) > 1e-2).all()


def test_draws_follow_their_distributions_and_their_seed():
    arguments = PASS | {
        "spread": {"alpha": js.Normal(2), "vp": js.Uniform(-0.1, 0.3)},
        "explosion": 0.05,
        "model": "conic",
    }
    ds = js.cloud(EARTH_MOON, **arguments, particles=10_000, seed=5)
    assert stats.kstest(ds.alpha, stats.norm(250, 2).cdf).pvalue > 0.01
    assert stats.kstest(ds.vp, stats.uniform(2.9, 0.4).cdf).pvalue > 0.01
    for component in (ds.dvx, ds.dvy, ds.dvz):  # Archimedes: on a sphere, each is uniform
        assert stats.kstest(component, stats.uniform(-0.05, 0.1).cdf).pvalue > 0.01
    assert_close(np.sqrt(ds.dvx**2 + ds.dvy**2 + ds.dvz**2), 0.05, 1e-15)
    assert js.cloud(EARTH_MOON, **arguments, particles=5000, seed=5, chunk_size=777).identical(
        ds.isel(particle=slice(5000))
    )
    assert js.cloud(EARTH_MOON, **arguments, particles=1, seed=6).alpha != ds.alpha[0]


@pytest.mark.parametrize("inbound", ["shared", "own"])
def test_a_small_clouds_covariance_tends_to_the_linear_prediction(inbound):
    errors = []
    for size in (1, 0.1, 0.01):
        spread = {
            "rp": js.Normal(5e-5 * size),
            "vp": js.Normal(0.02 * size),
            "alpha": js.Normal(size),
            "gamma": js.Uniform(0, 2 * size),
        }
        ds = js.cloud(
            EARTH_MOON,
            **PASS,
            spread=spread,
            explosion=0.01 * size,
            inbound=inbound,
            outputs=["delta_energy", "delta_v", "inclination_after"],
        )
        found = js.summary(ds)
        assert_close(
            found.covariance, np.cov([ds[name] for name in found.output.values], ddof=0), 1e-12
        )
        errors.append(
            abs(
                (found.covariance - found.linear_covariance) / np.outer(found["std"], found["std"])
            ).max()
        )
        assert (abs(found["mean"] - found.linear_mean) < 0.2 * size * found["std"]).all()
    assert errors[2] < errors[1] / 5 < errors[0] / 25
    assert errors[2] < 1e-3


def test_the_shares_of_each_fate():
    ds = js.cloud(
        WITH_SURFACE,
        rp=0.0047,
        vp=2.5,
        alpha=230,
        explosion=0.8,
        particles=400,
        max_time=2,
        outputs="energy",
    )
    share = js.summary(ds).share.to_series()
    assert share["escape"] == (ds.energy_after > 0).mean()
    assert share["bound"] == (ds.energy_after < 0).mean()
    assert share["impact"] == (ds.status == js.Status.IMPACT).mean()
    assert share["trapped"] == (ds.status == js.Status.TRAPPED).mean()
    assert (share[:4] > 0).all()
    assert share.sum() == pytest.approx(1)


def test_later_positions_are_those_of_each_particles_path():
    ds = js.cloud(
        WITH_SURFACE,
        **PASS,
        spread={"dvy": [0, 0.1, 2.5]},
        times=[-0.1, 0.1, 1.5],
        frame="rotating",
    )
    path = js.trajectory(WITH_SURFACE, **PASS, dvy=0.1, times=[-0.1, 0.1, 1.5], exit_radius=50)
    assert_close(
        ds[["x", "y", "vz"]].isel(particle=1).to_dataarray(),
        path[["x", "y", "vz"]].to_dataarray(),
        1e-12,
    )
    assert ds.status[2] == js.Status.IMPACT
    assert ds.x[2].isnull().values.tolist() == [False, True, True]


def test_later_positions_by_conics_approach_the_cr3bps():
    arguments = {
        "rp": 1e-8,
        "vinf": 0.5,
        "alpha": 250,
        "beta": 20,
        "spread": {"gamma": [0, 5]},
        "times": [2.0],
    }
    exact, conic = (js.cloud(js.System(1e-8), **arguments, model=model) for model in MODELS[:2])
    assert_close(conic[["x", "y", "z"]].to_dataarray(), exact[["x", "y", "z"]].to_dataarray(), 2e-5)


def test_times_that_look_like_seconds_warn():
    with pytest.warns(js.SwingbyWarning, match="looks like seconds"):
        js.cloud(
            "moon", **PASS, explosion=0.1, particles=1, times=[3600], units="km", model="conic"
        )


def test_bad_particles_are_counted():
    with pytest.warns(js.SwingbyWarning, match="1 of 2 points"):
        ds = js.cloud(WITH_SURFACE, **PASS, spread={"rp": [0, -0.001]})
    assert ds.status.values.tolist() == [js.Status.OK, js.Status.IMPACT]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a spread"),
        ({"spread": {"gama": [1]}}, "gamma"),
        ({"spread": {"vinf": [1]}}, "given as vp"),
        ({"spread": {"gamma": 1.0}}, "1-D array"),
        ({"spread": {"gamma": [1, 2], "beta": [1]}}, "one offset for each"),
        ({"explosion": 0.1, "alpha": [1, 2]}, "one number"),
        ({"explosion": 0.1, "inbound": "mine"}, "shared"),
        ({"explosion": 0.1, "times": [86400]}, "seconds"),
        ({"explosion_kms": 0.1}, "scale in km"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(js.InputError, match=message):
        js.cloud(EARTH_MOON, **PASS | arguments)
