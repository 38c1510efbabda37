"""The cost of more cores, of derivatives, of trapped points, and of an optimum."""

import numpy as np
from published import ANGLE_BOUNDS, MASS_RATIOS, PROBLEMS
from report import table

import jaxswing as js

from .common import SYSTEMS, Workload, cores, in_turns, timed
from .race import GOAL, Course


def _ratios(name, on_grid, options):
    large = Workload.of(name, on_grid, 4 * options.points)

    def on(count):
        with cores(count):
            large.run(workers=count)

    scaling = in_turns({count: lambda count=count: on(count) for count in (1, 2)}, options.rounds)
    with cores(1):
        course = Course(Workload.of(name, on_grid, options.points))
        workload, states = course.workload, course.states[:, course.sample]
        variational = course.best_batch(GOAL, variational=True)
        actions = {
            "values": lambda: workload.run(workers=1),
            "gradients": lambda: workload.run(workers=1, gradients="delta_energy"),
            "heyoka": lambda: variational(states),
        }
        actions["gradients"]()
        times = in_turns(actions, options.rounds)
    heyoka = times["heyoka"] / states.shape[1] * course.count
    ratios = (
        scaling[1] / scaling[2],
        times["gradients"] / times["values"],
        heyoka / times["gradients"],
    )
    return [workload.name, *(f"{ratio:.2f}" for ratio in ratios)]


def _trapped(options):
    workload = Workload.of("earth-moon", False, options.points)
    mixed = {name: values.copy() for name, values in workload.arguments.items()}
    bound = np.arange(len(mixed["alpha"])) % 100 == 50
    mixed["rp_radii"][bound], mixed["vp_escape"][bound] = 2.5, 0.75
    parts = {"mixed": slice(None), "passing": ~bound, "trapped": bound}
    actions = {
        name: lambda part=part: js.evaluate(
            workload.system, **{k: v[part] for k, v in mixed.items()}, workers=1, progress=False
        )
        for name, part in parts.items()
    }
    with cores(1):
        share = float((actions["mixed"]()["status"] == js.Status.TRAPPED).mean())
        times = in_turns(actions, options.rounds)
    ratio = times["mixed"] / (times["passing"] + times["trapped"])
    return (
        f"With {100 * share:.1f}% of its points trapped, a run costs {ratio:.2f} times its two "
        "parts run apart."
    )


def ratios(options):
    names = list(SYSTEMS)[: 1 if options.quick else None]
    rows = [
        _ratios(name, on_grid, options)
        for name in names
        for on_grid in ((True,) if options.quick else (True, False))
    ]
    header = [
        "Workload",
        "Two cores' rate / one's",
        "Time with ΔE's five derivatives / without",
        "heyoka's variational time / jaxswing's",
    ]
    return (
        f"## Cores, derivatives and trapped points\n\n{table(header, rows)}\n\n{_trapped(options)}"
    )


def optima(options):
    rows = []
    for name, (problem, *_) in list(PROBLEMS.items())[: 1 if options.quick else None]:
        system = js.System(MASS_RATIOS[name])
        js.optimize(system, **problem, **ANGLE_BOUNDS)
        seconds, best = timed(lambda s=system, p=problem: js.optimize(s, **p, **ANGLE_BOUNDS))
        rows.append(
            [name, "gradient", f"{best.value:.9g}", "", f"{best.trajectories:,}", f"{seconds:.1f}"]
        )
        for side in [31] if options.quick else [31, 61, 121, 241, 481]:
            axes = {angle: np.linspace(*ends, side) for angle, ends in ANGLE_BOUNDS.items()}
            seconds, found = timed(
                lambda s=system, p=problem | axes: js.optimize(s, **p, method="grid")
            )
            if (short := 1 - found.value / best.value) < 1e-6:
                break
        rows.append(
            [
                name,
                f"grid, {side} × {side}",
                f"{found.value:.9g}",
                f"{short:.0e}",
                f"{found.trajectories:,}",
                f"{seconds:.1f}",
            ]
        )
    return (
        "## Optimal problems\n\nOn all cores, once compiled. The grid, with 20 bisections, "
        "is halved "
        "until it comes within 1e-6 of the optimum, or up to 481 × 481.\n\n"
        + table(["Problem", "Method", "Optimum", "Short by", "Trajectories", "Seconds"], rows)
    )
