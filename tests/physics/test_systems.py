import dataclasses

import pytest

import jaxswing as js
from jaxswing._physics.systems import SYSTEM_NAMES


def test_every_planet_and_moon_has_a_system():
    planets = [
        "mercury",
        "venus",
        "earth",
        "emb",
        "mars",
        "jupiter",
        "saturn",
        "uranus",
        "neptune",
        "pluto",
    ]
    moons = (
        "earth-moon jupiter-io jupiter-europa jupiter-ganymede jupiter-callisto saturn-enceladus"
    )
    expected = {f"sun-{p}" for p in planets} | {
        *moons.split(),
        "saturn-titan",
        "neptune-triton",
        "pluto-charon",
    }
    assert {js.System.named(name).name.lower() for name in SYSTEM_NAMES} == expected


@pytest.mark.parametrize(
    ("name", "mu", "days"),
    [
        ("earth-moon", 0.01215058, 27.32),
        ("sun-earth", 3.00348e-6, 365.256),
        ("sun-emb", 3.04042e-6, 365.256),
        ("io", 4.70423e-5, 1.769),
        ("charon", 0.10854, 6.387),
    ],
)
def test_mass_ratios_and_periods(name, mu, days):
    system = js.System.named(name)
    assert system.mu == pytest.approx(mu, rel=1e-5)
    assert 6.283185307 * system.length_km / system.speed_kms / 86400 == pytest.approx(
        days, rel=2e-3
    )


@pytest.mark.parametrize(
    "name", ["Earth-Moon", "earth moon", "Earth/Moon", "moon", " EARTH_MOON ", "Earth–Moon"]
)
def test_names_as_people_write_them(name):
    assert js.System.named(name) == js.System.named("earth-moon")


def test_from_bodies_equals_the_named_pair():
    earth, moon = (
        js.Body("Earth", 398600.43550702266, 6378.1366),
        js.Body("Moon", 4902.8001184575496, 1737.4),
    )
    assert js.System.from_bodies(earth, moon, 384400) == js.System.named("moon")


def test_a_system_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        js.System(0.1).mu = 0.2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: js.System(0.98785), "mu=0.01215"),
        (lambda: js.System(81.3), "m1/m2, use mu=0.01215"),
        (lambda: js.System(4902.8), "GM of Moon"),
        (lambda: js.System(0), "needs a mass"),
        (lambda: js.System(float("nan")), "finite"),
        (lambda: js.System("earth-moon"), "System.named"),
        (lambda: js.System(0.01, radius=1737.4), "canonical"),
        (lambda: js.System.named("jupiter-eurpoa"), "jupiter-europa"),
        (lambda: js.System.named("eurpoa"), "jupiter-europa"),
        (lambda: js.System.named("moon-earth"), "primary comes first"),
        (lambda: js.System.named(0.0121), r"System\(mu="),
        (lambda: js.System.from_bodies("moon", "earth"), "heavier"),
        (lambda: js.System.from_bodies("sun", "moon"), "distance_km"),
        (lambda: js.Body("x", gm=-1), "gm=-1"),
    ],
)
def test_mistakes_name_their_cause(make, message):
    with pytest.raises(js.InputError, match=message):
        make()
