"""Reporting how many points are done."""

import contextlib
import time
from collections.abc import Callable, Iterator

Report = Callable[[int, int], object]

_QUIET_SECONDS = 1.5


@contextlib.contextmanager
def reporter(progress: bool | Report | None) -> Iterator[Report]:
    """The user's own function, or a bar on standard error; for None, only on long work."""
    if callable(progress):
        yield progress
        return
    began = time.monotonic()
    with contextlib.ExitStack() as stack:
        bar: list[Report] = []

        def report(done: int, total: int) -> None:
            overdue = progress is None and time.monotonic() - began > _QUIET_SECONDS
            if not bar and (progress or overdue):
                bar.append(stack.enter_context(_bar(always=bool(progress))))
            if bar:
                bar[0](done, total)

        yield report


@contextlib.contextmanager
def _bar(always: bool) -> Iterator[Report]:
    from rich import console, progress  # slow to import, and most calls never show a bar

    screen = console.Console(stderr=True)
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    hidden = not (always or screen.is_terminal or screen.is_jupyter)
    with progress.Progress(
        *columns, console=screen, transient=not always, disable=hidden, redirect_stdout=False
    ) as bar:
        task = bar.add_task("swing-bys")
        yield lambda done, total: bar.update(task, completed=done, total=total)
