"""A study that is run again from its result folder."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from explore.study.plugins.notice import announce
from explore.study.storage.ownership import STUDIES, STUDY
from explore.study.storage.record import RECORD
from explore.study.storage.replacement import home_of, pending, settle
from explore.study.study_file import Source


def result_folder(source: Source) -> Path | None:
    """The result folder that `source` is, or whose study.toml it is."""
    if isinstance(source, Mapping):
        return None
    folder = Path(source).parent if Path(source).name == STUDY else Path(source)
    return home_of(folder) if (folder / RECORD).is_file() else None


def prepared(source: Source, resumed: Path | None = None) -> Source:
    """The study to read for `source`. If it is a result's, the user is told of any code that it names.

    The result folder that is being `resumed` goes on with the run that was to replace it, if there is one.
    """
    if isinstance(source, Mapping):
        return source
    file = Path(source) / STUDY if Path(source).is_dir() else Path(source)
    if home := result_folder(source):
        settle(home)
        same = resumed is not None and resumed.resolve() == home.resolve()
        if same and (new := pending(home)) and (new / STUDY).is_file():
            source = file = new / STUDY
    above = file.absolute().parent.parent
    if home or (above.name == STUDIES and (above.parent / RECORD).is_file()):
        announce(file)
    return source
