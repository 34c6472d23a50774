"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from mqshape.notices import Report, quiet

LOG_INTERVAL = 10.0


def reporting(progress: bool | Report | None) -> AbstractContextManager[Report]:
    """What a caller's `progress=` asks for."""
    if callable(progress):
        return nullcontext(progress)
    if progress not in (None, True, False):
        raise ValueError(
            f"progress must be True, or a function of a stage, steps done and steps in all; got "
            f"{progress!r}."
        )
    return _on_standard_error() if progress else nullcontext(quiet)


@contextmanager
def _on_standard_error() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    tasks: dict[str, TaskID] = {}
    logged: dict[str, float] = {}

    def log(stage: str, done: int, total: int) -> None:
        if done == total or time.monotonic() - logged.get(stage, -LOG_INTERVAL) >= LOG_INTERVAL:
            logged[stage] = time.monotonic()
            console.print(f"{stage}: {done:,} of {total:,}", highlight=False, markup=False)

    def draw(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            tasks[stage] = bars.add_task(stage, total=total, completed=done)
        bars.update(tasks[stage], completed=done, total=total)

    if not console.is_terminal:
        yield log
        return
    with Progress(*columns, console=console) as bars:
        yield draw
