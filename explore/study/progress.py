"""The progress bar."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console


@contextmanager
def progress_bar(
    title: str, total: float, shown: bool, noun: str = "designs"
) -> Iterator[Callable[[int], None] | None]:
    """A function to call with the count so far. The bar is on standard error, and leaves no trace."""
    if not (shown and (console := _console())):
        yield None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    columns = name, BarColumn(), TextColumn(f"{{task.completed:,}} {noun}"), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(title[:40], total=total if math.isfinite(total) else None)
        yield lambda done: bar.update(task, completed=done)


def _console() -> Console | None:
    """Standard error, if it can show a bar."""
    from rich.console import Console

    console = Console(stderr=True)
    return console if console.is_terminal or console.is_jupyter else None
