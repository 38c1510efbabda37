"""The flags, as tables: a flag has the name, the meaning and the default of its keyword."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

import cyclopts

from .._physics.spellings import FIVE, SPELLINGS
from . import values

Convert = Callable[[str, Any], Any]


class Flag(NamedTuple):
    help: str
    convert: Convert | None = values.text  # None for a switch
    repeats: bool = False


Groups = Mapping[str, Mapping[str, Flag]]


def parameters(convert: Convert) -> Groups:
    flags = {name: Flag(f"{s.long_name} ({s.units})", convert) for name, s in SPELLINGS.items()}
    five = {name: flag for name, flag in flags.items() if SPELLINGS[name].parameter in FIVE}
    return {"Periapsis": five, "Impulse": {n: flag for n, flag in flags.items() if n not in five}}


SYSTEM = {
    "mu": Flag("the mass ratio, in place of a system's name", values.number),
    "radius": Flag("with --mu, the secondary's radius (canonical; 0)", values.number),
}
MODEL = {
    "model": Flag("cr3bp (default), conic or conic-linear"),
    "exit_radius": Flag(
        "where a leg ends: a canonical distance (0.5), soi or hill", values.number_or_name
    ),
    "max_time": Flag("when a leg counts as trapped (canonical; 10)", values.number),
    "tol": Flag("the error aimed at in the energies (1e-9)", values.number),
    "v2": Flag("in a conic model, the secondary's speed (1 - mu)", values.number),
}
OUTPUTS = {"outputs": Flag("the outputs to keep, between commas, or default or all", values.names)}
GRADIENTS = {
    "gradients": Flag("the outputs to differentiate, between commas", values.names),
    "wrt": Flag("the parameters to differentiate by (the five)", values.names),
}
JSON = {"json": Flag("print JSON in place of a table", None)}
RESULTS = {
    "units": Flag("canonical (default), or km for km, km/s and seconds"),
    "out": Flag("a .nc or .csv file to save to"),
    "plot": Flag("a .png, .pdf or .svg file to draw to"),
    **JSON,
}
STORE = {
    "out": Flag("a .nc or .csv file to save to, or a .zarr store to stream to and resume"),
    "overwrite": Flag("start a store afresh", None),
    "chunk_size": Flag("the most points in one chunk of a store", values.number),
}
DEVICE = {"device": Flag("auto (default), cpu or gpu")}
RUNNING = {
    **DEVICE,
    "workers": Flag("how many cores or GPUs to use (all)", values.number),
    "scheduler": Flag("the address of a Dask scheduler to run on"),
    "no_progress": Flag("show no progress bar", None),
}
READING = {
    "encoding": Flag("of the case file, such as cp1252 (found from the file)"),
    "delimiter": Flag("between its cells: a character, tab or space (found from the file)"),
    "decimal": Flag("its decimal mark, . or , (found from the file)"),
    "sheet": Flag("of a workbook that has several tables"),
}
PROBLEM = {
    "maximize": Flag("a free parameter or an output", values.name),
    "minimize": Flag("a free parameter or an output", values.name),
    "letter": Flag("letters, such as N or IJ, or a family, such as escape or capture"),
    "constraint": Flag(
        "OUTPUT=LOW:HIGH, either end optional, or OUTPUT=VALUE; may repeat",
        values.constraints,
        True,
    ),
    "method": Flag("gradient (default) or grid"),
    "samples": Flag("points in the gradient method's survey", values.number),
    "starts": Flag("feasible starts for its solver (8)", values.number),
    "step": Flag("of the objective, in the grid method", values.number),
    "bisections": Flag("of the objective's bounds, in the grid method (20)", values.number),
}
_FRAME = "rotating, inertial or secondary"
CLOUD = {
    "spread": Flag(
        "NAME=OFFSETS, NAME=normal:SIGMA or NAME=uniform:LOW:HIGH; may repeat", values.spreads, True
    ),
    "explosion": Flag("the speed of a kick in a random direction (canonical)", values.number),
    "explosion_kms": Flag("the same (km/s)", values.number),
    "particles": Flag("how many to draw (1000)", values.number),
    "seed": Flag("of the draw (0)", values.number),
    "inbound": Flag("shared (default): all came in as one body; or own"),
    "times": Flag("at which to give the particles' states (canonical)", values.axis),
    "frame": Flag(f"of those states: {_FRAME} (inertial)"),
}
PATH = {
    "times": Flag("since periapsis (canonical; from end to end)", values.axis),
    "frame": Flag(f"{_FRAME} (rotating)"),
}
FIGURE = {
    "out": Flag("a .png, .pdf or .svg file (the result's name, with .png)"),
    "kind": Flag(
        "letters, map, envelope, optimum, cloud, trajectory or tisserand (to suit the result)"
    ),
    "output": Flag("the output in a map, an envelope or a cloud", values.name),
    "select": Flag(
        "NAME=VALUES keeps only those values of an axis; may repeat", values.selections, True
    ),
    "x": Flag("the parameter across", values.name),
    "y": Flag("the parameter up", values.name),
    "by": Flag("the parameter of an envelope", values.name),
    "view": Flag(
        "of a cloud: offsets, histograms or space; of a trajectory: encounter, close or orbits"
    ),
    "borders": Flag("draw the parabolic and zero-momentum borders of the letters", None),
    "three_d": Flag("draw a trajectory in perspective", None),
}


def with_flags(function: Callable[..., Any], groups: Groups) -> Callable[..., Any]:
    """A command with these flags, which passes those that are given, converted, as keywords."""
    flags = {name: flag for group in groups.values() for name, flag in group.items()}

    def command(*args: Any, **texts: Any) -> Any:
        given = {}
        for name, text in texts.items():
            convert = flags[name].convert
            given[name] = convert(f"--{name.replace('_', '-')}", text) if convert else text
        return function(*args, **given)

    signature = inspect.signature(function)
    accepted = [
        p for p in signature.parameters.values() if p.kind in (p.POSITIONAL_ONLY, p.VAR_POSITIONAL)
    ]
    for rank, (title, members) in enumerate(groups.items()):
        group = cyclopts.Group(title, sort_key=rank)
        for name, flag in members.items():
            kind: Any = list[str] if flag.repeats else str if flag.convert else bool
            about = cyclopts.Parameter(
                help=flag.help,
                group=group,
                negative=(),
                show_default=False,
            )
            default = None if flag.convert else False
            accepted.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=default,
                    annotation=Annotated[kind, about],
                )
            )
    command.__signature__ = signature.replace(parameters=accepted)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in accepted}
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return command
