"""The finished tasks of a run, kept on disk so that it can carry on after an interruption."""

import hashlib
import io
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..running.tasks import Outcome
from .atomic import replacing
from .settings import Attributes

_CONTENTS = "_contents"


class Checkpoints:
    """One .npz file for each task, in a folder of `parent` named by a hash of the settings."""

    def __init__(self, parent: Path, settings: Attributes) -> None:
        plain = sorted((key, np.asarray(value).tolist()) for key, value in settings.items())
        self.folder = parent / hashlib.sha256(repr((__version__, plain)).encode()).hexdigest()[:16]
        self._uses: Counter[str] = Counter()

    def series(self, label: str) -> str:
        """A name for a list of tasks. A label that comes again within a run gets a new one."""
        self._uses[label] += 1
        return label if self._uses[label] == 1 else f"{label}#{self._uses[label]}"

    def get(self, key: str) -> Outcome | None:
        """The outcome kept under `key`; None if it is missing or not whole."""
        try:
            # Each member is read to its end, where its checksum is compared. NumPy alone would
            # stop wherever a damaged header told it to.
            with zipfile.ZipFile(self.folder / f"{key}.npz") as archive:
                outcome = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                    for name in archive.namelist()
                }
            contents = outcome.pop(_CONTENTS).tolist()
        except Exception:  # a damaged archive fails in too many ways to list
            return None
        return outcome if contents == self._contents(key, outcome) else None

    def put(self, key: str, outcome: Outcome) -> None:
        """Keep an outcome under `key`."""
        self.folder.mkdir(exist_ok=True)
        arrays: dict[str, Any] = outcome | {_CONTENTS: np.array(self._contents(key, outcome))}
        # Thanks to the checksums, a power cut costs only this task.
        with replacing(self.folder / f"{key}.npz", durable=False) as file:
            np.savez(file, **arrays)

    def _contents(self, key: str, outcome: Outcome) -> list[str]:
        """Whose file this is and what it holds, since no checksum covers an archive's own list."""
        return [self.folder.name, key, *outcome]
