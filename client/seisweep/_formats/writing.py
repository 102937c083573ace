"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from seisweep._errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yields a path to write to. It takes the place of `path` if all goes well, so a failure spoils no earlier file."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            yield path
            return
        target = path.resolve()
        with tempfile.TemporaryDirectory(prefix=".seisweep-", dir=target.parent) as folder:
            yield (draft := Path(folder) / path.name)
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
