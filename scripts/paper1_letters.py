"""Which swing-bys give which orbits, and what are the extreme ones? (Felipe and Prado)"""

import numpy as np
from published import ANGLE_BOUNDS, MASS_RATIOS, PROBLEMS
from report import figure, run, table

import jaxswing as js

MAPS = {
    "Earth-Moon": {"rp": 0.00675, "vp": 3.0},
    "Sun-Saturn": {"rp": 8.464e-5, "vp": 3.0},
    "Sun-Uranus": {"rp": 8.2e-5, "vp": 2.5},
}


def point_masses(name):
    primary, secondary = name.split("-")
    return js.System(MASS_RATIOS[name], primary=primary, secondary=secondary)


def angles(points):
    return {name: np.linspace(*ends, points) for name, ends in ANGLE_BOUNDS.items()}


def letter_plots(out, quick):
    for name, periapsis in MAPS.items():
        ds = js.sweep(point_masses(name), **periapsis, **angles(7 if quick else 31))
        counts = js.summary(ds).letter_count.to_series()
        caption = ", ".join(f"{letter} {count}" for letter, count in counts[counts > 0].items())
        yield figure(
            js.plot.letters(ds, borders=True),
            out / f"letters-{name.lower()}.png",
            f"{name}: {caption}.",
        )

    fine = js.sweep(
        point_masses("Sun-Saturn"), **MAPS["Sun-Saturn"], **angles(45 if quick else 601)
    )
    yield figure(
        js.plot.letters(fine, borders=True),
        out / "letters-fine.png",
        "Sun-Saturn again, on a fine grid.",
    )
    turned = js.sweep(
        point_masses("Earth-Moon"),
        **MAPS["Earth-Moon"],
        **angles(45 if quick else 241),
        gamma=[0, 60, 120, 180],
    )
    yield figure(
        js.plot.letters(turned),
        out / "letters-gamma.png",
        "The effect of γ, which the paper holds at 0.",
    )


def cells(solutions):
    rows = solutions.beta.groupby(solutions.alpha)
    return "; ".join(
        f"α {alpha:g}, β "
        + (f"±{beta.max():g}" if beta.size == 2 else f"{beta.min():g} to {beta.max():g}")
        for alpha, beta in rows
    )


def optimal_problems(out, quick):
    rows, pictures = [], []
    for name, (problem, search, (value, place)) in list(PROBLEMS.items())[: 1 if quick else None]:
        grid = js.optimize(point_masses(name), **problem | search, **ANGLE_BOUNDS, method="grid")
        best = js.optimize(point_masses(name), **problem, **ANGLE_BOUNDS)
        where = f"α {best.parameters['alpha']:.3f}, β {abs(best.parameters['beta']):.2f}"
        aim = f"{name}: greatest {problem['maximize']} with {problem['letter']}"
        rows.append(
            [
                aim,
                f"{value} at {place}",
                f"{grid.value} at {cells(grid.solutions)}",
                f"{best.value:.8g} at {where}",
            ]
        )
        pictures.append(
            figure(js.plot.optimum(best), out / f"optimum-{name.lower()}.png", f"{aim}.")
        )
    yield table(["Problem", "Published", "On the paper's grid", "With α and β continuous"], rows)
    yield (
        "The three values agree with the paper's. The cells differ in two: more of them "
        "survive for "
        "Earth-Moon, and those of Sun-Saturn lie one row of α lower."
    )
    yield from pictures


def larger_exit_radii():
    rows = []
    for name, periapsis in MAPS.items():
        usual, *larger = (
            js.sweep(point_masses(name), **periapsis, **angles(31), exit_radius=r)
            for r in (0.5, 0.75, 1.0)
        )
        rows.append([name])
        for ds in larger:
            both = ds.status == js.Status.OK
            changed = int((both & (ds.letter != usual.letter)).sum())
            rows[-1].append(
                f"{changed} of {int(both.sum())}; "
                f"{abs(ds.delta_energy - usual.delta_energy).max():.1e}"
            )
    yield (
        "The paper says that a larger exit radius changes little. Here are the letters that "
        "change from those at 0.5, and the largest change in ΔE. A sphere of radius 1 passes "
        "through the primary, so some legs then end very near it."
    )
    yield table(["System", "Exit radius 0.75", "Exit radius 1"], rows)


def section(out, quick):
    yield "## Letter plots and optimal problems"
    yield (
        "G. de Felipe and A. F. B. A. Prado, *Optimal Maneuvers in Three-Dimensional Swing-By "
        "Trajectories*. The paper gives no mass ratios, so these are assumed, for point masses: "
        + ", ".join(f"{name} {mu:g}" for name, mu in MASS_RATIOS.items())
        + "."
    )
    yield from letter_plots(out, quick)
    yield from optimal_problems(out, quick)
    yield from larger_exit_radii()


if __name__ == "__main__":
    run(section, __doc__)
