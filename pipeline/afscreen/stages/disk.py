"""Know a full disk, which each library reports in its own words, and say so once."""

import errno
import os
import re
import shutil
from pathlib import Path

from afscreen.errors import AfscreenError

FULL_SIGN = re.compile(f"{os.strerror(errno.ENOSPC)}|quota exceeded|disk is full|not enough space on the disk")
_FULL_BYTES = 1_000_000
"""Some libraries say only that a write failed, and have removed their half-written file by then."""


class DiskFullError(AfscreenError):
    def __init__(self, project: Path) -> None:
        super().__init__(
            f"{project}: the disk is full, or that of the temporary folder. Free some space and run the same command "
            "again; finished stages and the last model are kept."
        )


def is_full(project: Path, failure: str = "", needed_bytes: int = _FULL_BYTES) -> bool:
    """By the text of a failure, or by the space that is left."""
    return bool(FULL_SIGN.search(failure)) or shutil.disk_usage(project).free < needed_bytes
