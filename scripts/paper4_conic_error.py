"""How wrong are patched conics at the Galilean moons? (Negri and Prado)"""

import numpy as np
from published import GALILEAN_ERRORS
from report import figure, run, table

import jaxswing as js

SETTINGS = {"exit_radius": "soi", "units": "km", "outputs": "delta_speed"}
LOW_AND_SLOW = {"rp_radii": 1.1, "vp_escape": 1.1}
ANGLES = {
    "alpha": np.arange(0, 361, 10),
    "beta": np.arange(-90, 91, 30),
    "gamma": np.arange(-180, 181, 30),
}


def largest_errors():
    rows = []
    for moon, (published, _) in GALILEAN_ERRORS.items():
        error = js.compare(moon, **LOW_AND_SLOW, **ANGLES, **SETTINGS).error_delta_speed
        worst = error[error.argmax(...)]
        rows.append(
            [
                moon,
                published,
                f"{worst:.4f}",
                f"{worst.alpha:g}, {worst.beta:g}, ±{abs(worst.gamma):g}",
            ]
        )
    yield table(["Moon", "Largest error, published (km/s)", "Computed", "At α, β, γ"], rows)

    bounds = {"rp_radii": 1.1, "vp_escape": (1.05, 2), "alpha": (180, 360)}
    peak = js.optimize(
        "ganymede", maximize="delta_speed", **bounds, model="conic"
    ).solutions.vp_escape[0]
    rising = js.compare(
        "ganymede", **LOW_AND_SLOW | {"rp_radii": 3}, **ANGLES, **SETTINGS
    ).error_delta_speed.max()
    yield (
        f"The conic ΔV peaks at N = {peak:.4f}, which is √1.5 and lies between the paper's 1.2 "
        "and 1.25. "
        "The paper finds that the error falls as rp grows. That is **not confirmed**: at "
        "N = 1.1 it "
        f"first rises, to {rising:.3f} km/s for Ganymede at 3 radii. The least ΔV, which the paper "
        "puts at α = 180, lies near 90."
    )


def envelopes(out, quick):
    axes = {
        "rp_radii": np.linspace(1.1, 4, 3 if quick else 16),
        "vp_escape": np.linspace(1.1, 2, 19),
        "gamma": np.arange(-180, 181, 10),
        "alpha": ANGLES["alpha"],
        "beta": np.arange(-90, 91, 10),
    }
    for by, axis in list(axes.items())[: 1 if quick else None]:
        moons = [
            js.compare(moon, **LOW_AND_SLOW | ANGLES | {by: axis}, **SETTINGS)
            for moon in GALILEAN_ERRORS
        ]
        caption = f"Against `{by}`, over all {'the' if by not in ANGLES else 'the other'} angles."
        yield figure(
            js.plot.envelope(moons, by=by), out / f"envelope-{by.partition('_')[0]}.png", caption
        )


def section(out, quick):
    yield "## The error of patched conics"
    yield (
        "R. B. Negri and A. F. B. A. Prado, *A Study of the Errors in Swing-By Design by "
        'the "Patched-'
        'Conics" Approach Applied to the Galilean Moons* (COBEM 2017). ΔV here is '
        "`delta_speed`, N is "
        "`vp_escape`, and the legs end at the sphere of influence. The paper gives no "
        "ranges: N = 1.1 "
        "and rp = 1.1 mean radii are **inferred**, with α in steps of 10°, and β and γ of 30°."
    )
    yield from largest_errors()
    yield from envelopes(out, quick)
    step = 30 if quick else 3
    ds = js.compare(
        "ganymede",
        **LOW_AND_SLOW,
        alpha=np.arange(0, 361, step),
        gamma=np.arange(-180, 181, step),
        **SETTINGS,
    )
    yield figure(js.plot.map(ds), out / "error-ganymede.png", "The error over α and γ at Ganymede.")


if __name__ == "__main__":
    run(section, __doc__)
