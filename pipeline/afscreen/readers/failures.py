"""How readers fail. They state cause and remedy; the file's name is put in front here."""

from collections.abc import Iterator
from contextlib import contextmanager

from afscreen.errors import RecordingError

MAX_EXPANDED_BYTES = 256_000_000
"""The most that a workbook or a compressed MAT file may expand to."""


class NotEcgError(RecordingError):
    """The file holds no ECG at all: RR intervals, a table of labels, notes."""


def no_rate(cause: str) -> RecordingError:
    return RecordingError(f"the sampling rate is unknown: {cause}. Give it in Hz with --fs.")


def truncated(cause: str) -> RecordingError:
    return RecordingError(f"truncated: {cause}. Copy or export the recording again.")


def damaged(cause: str) -> RecordingError:
    return RecordingError(f"damaged: {cause}. Copy or export the recording again.")


def too_large() -> RecordingError:
    return RecordingError(
        f"expands to more than {MAX_EXPANDED_BYTES // 1_000_000} MB. Save what is needed alone, or as CSV."
    )


@contextmanager
def blamed_on(file: str) -> Iterator[None]:
    """Turn whatever goes wrong into a `RecordingError` that starts with the file's name.

    A library's own message is left out, because it may quote a header that names the patient.
    """
    try:
        yield
    except RecordingError as error:
        if not str(error).startswith(f"{file}: "):
            error.args = (f"{file}: {error}",)
        raise
    except MemoryError as error:
        raise RecordingError(f"{file}: too large for this machine's memory. Split it.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            cause = f"cannot be read: {error.strerror.lower()}. Check the path and its permissions."
        else:
            cause = str(damaged(f"its contents cannot be decoded ({type(error).__name__})"))
        raise RecordingError(f"{file}: {cause}") from error
