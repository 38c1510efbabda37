"""Seeded random optimal problems, each checked against a dense sweep of the same bounds."""

import sys

import numpy as np
import report

import jaxswing as js

SYSTEMS = ["earth-moon", "sun-jupiter", "sun-saturn", "sun-neptune", "pluto-charon", "titan", "io"]
OBJECTIVES = [
    "rp_radii",
    "vp_escape",
    "delta_energy",
    "delta_v",
    "delta_speed",
    "inclination_after",
]


def random_problem(rng):
    system = js.System.named(rng.choice(SYSTEMS))
    objective = str(rng.choice(OBJECTIVES))
    rp, vp, alpha = rng.uniform(1.1, 2), rng.uniform(1.1, 1.4), rng.uniform(0, 180)
    arguments = {
        "rp_radii": (rp, 2 * rp) if objective == "rp_radii" or rng.random() < 0.3 else rp,
        "vp_escape": (vp, vp + 0.5) if objective == "vp_escape" or rng.random() < 0.3 else vp,
        "alpha": (alpha, alpha + rng.uniform(120, 180)),
        "beta": (-90, 90) if rng.random() < 0.5 else (rng.uniform(-60, 0), rng.uniform(10, 80)),
        "gamma": (-180, 180) if rng.random() < 0.4 else rng.uniform(-60, 60),
    }
    exit_radius = "soi" if system.primary in ("Jupiter", "Saturn") else 0.5
    return system, objective, str(rng.choice(["maximize", "minimize"])), arguments, exit_radius


def check(seed, points):
    """One row of the report, and whether the solver was at least as good as the sweep."""
    rng = np.random.default_rng(seed)
    system, objective, sense, arguments, exit_radius = random_problem(rng)
    free = [name for name, value in arguments.items() if isinstance(value, tuple)]
    axes = {name: np.linspace(*arguments[name], round(points ** (1 / len(free)))) for name in free}
    outputs = [] if objective in arguments else [objective]
    dense = js.sweep(system, **arguments | axes, exit_radius=exit_radius, outputs=outputs)
    letter = str(rng.choice([x for x in np.unique(dense.letter) if x != "-"]))
    sign = 1 if sense == "maximize" else -1
    swept = sign * float((sign * dense[objective].where(dense.letter == letter)).max())

    best = js.optimize(
        system, **{sense: objective}, letter=letter, **arguments, exit_radius=exit_radius
    )
    # The solver stays 1e-9 inside each border, and a grid may lie on a bound or a kink exactly.
    passed = sign * (best.value - swept) >= -1e-7 * max(1, abs(swept))
    cells = [seed, system.name, f"{sense} {objective}", letter, len(free), f"{best.value:.9g}"]
    return [*cells, f"{swept:.9g}", f"{best.trajectories:,}", "yes" if passed else "NO"], passed


def main():
    parser = report.parser(__doc__)
    parser.add_argument("--problems", type=int, default=20)
    options = report.options(parser)
    count, points = (1, 10**4) if options.quick else (options.problems, 10**6)
    rows, verdicts = zip(*(check(seed, points) for seed in range(count)), strict=True)
    header = [
        "Seed",
        "System",
        "Aim",
        "Letter",
        "Free",
        "Solver",
        "Sweep",
        "Trajectories",
        "As good",
    ]
    text = (
        "# The optimiser against dense sweeps\n\nWritten by `scripts/check_optimizer.py`. "
        "Each sweep "
        f"has about {points:,} points over the same bounds.\n\n{report.table(header, rows)}"
    )
    print(text)
    (options.out / "optimizer.md").write_text(text + "\n", encoding="utf-8")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
