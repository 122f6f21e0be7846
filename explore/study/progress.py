"""The progress bar."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar(
    title: str, total: float, shown: bool, noun: str = "designs"
) -> Iterator[Callable[[int], None] | None]:
    """A function to call with the count so far. The bar is on standard error, and leaves no trace."""
    console = Console(stderr=True)
    if not shown or not (console.is_terminal or console.is_jupyter):
        yield None
        return
    name = TextColumn("{task.description}", markup=False)
    columns = name, BarColumn(), TextColumn(f"{{task.completed:,}} {noun}"), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(title[:40], total=total if math.isfinite(total) else None)
        yield lambda done: bar.update(task, completed=done)
