"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG_INTERVAL = 10.0


@contextmanager
def progress_report() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function that takes a stage's name, the steps done and the steps in all."""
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
