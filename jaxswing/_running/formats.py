"""What every saved result has in common: a format version, and names that any format can hold."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import xarray as xr

from .._errors import InputError

FORMAT_VERSION = 1
FORMAT_KEY = "jaxswing_format"
# Attributes that say who wrote a result, and not what it is.
PROVENANCE = ("jaxswing_version", "jax_version", "diffrax_version")


def check_version(attrs: Mapping[str, Any], path: Path) -> None:
    version = attrs.get(FORMAT_KEY)
    if not isinstance(version, int | np.integer):
        raise InputError(f"{path} is not a jaxswing result: it records no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this jaxswing reads up to "
            f"{FORMAT_VERSION}. Upgrade jaxswing to open it."
        )


def plain(value: Any) -> Any:
    """An attribute as JSON would hold it."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def escape_names(dataset: xr.Dataset) -> xr.Dataset:
    """A case file's columns may have names, such as "a/b", that HDF5 and file systems refuse."""
    refused = re.compile(r'[%/\\:*?"<>|\x00-\x1f]|^[._]|\.$|\.(?=json$)')
    names = {n: refused.sub(lambda m: f"%{ord(m[0]):02X}", str(n)) for n in dataset.data_vars}
    return dataset.rename_vars({old: new for old, new in names.items() if old != new})


def restored(dataset: xr.Dataset) -> xr.Dataset:
    """Undo `escape_names`, and the changes of type that a file makes to attributes."""
    dataset = dataset.rename_vars({n: unquote(str(n)) for n in dataset.data_vars if "%" in str(n)})
    dataset.attrs = {name: plain(value) for name, value in dataset.attrs.items()}
    for variable in dataset.variables.values():
        if "flag_values" in variable.attrs:
            variable.attrs["flag_values"] = np.array(variable.attrs["flag_values"], np.uint8)
    return dataset
