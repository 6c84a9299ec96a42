"""How readers fail and warn. They state cause and remedy; the file's name is put in front for them."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from afscreen.errors import RecordingError

MAX_EXPANDED_BYTES = 256_000_000
"""The most that a compressed file may expand to."""

_PACKAGES = {"pdfminer": "pdfminer.six"}
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class NotEcgError(RecordingError):
    """The file holds no ECG at all: RR intervals, a table of labels, notes."""


class NoSuchChannelError(RecordingError):
    """The lead that was asked for matches no channel, or several."""


class EmptyChannelError(RecordingError):
    """The chosen channel has no samples, though another may."""


class RecordingWarning(UserWarning):
    """A file was read, but not quite as it describes itself."""


def warn(note: str) -> None:
    """Pass a note to the innermost `noting`; without one it is a `RecordingWarning`."""
    if (notes := _notes.get()) is None:
        warnings.warn(note, RecordingWarning, stacklevel=3)
    else:
        notes.append(note)


@contextmanager
def noting() -> Iterator[list[str]]:
    """Collect what readers warn of, in this thread alone."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


@contextmanager
def silenced(library: str) -> Iterator[None]:
    """Keep back a library's log and warnings, which may quote a patient's details."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def no_rate(cause: str) -> RecordingError:
    return RecordingError(f"the sampling rate is unknown: {cause}. Give it in Hz with --fs.")


def empty(what: str) -> EmptyChannelError:
    return EmptyChannelError(f"its ECG {what} is empty. Choose another with --lead, or export it again.")


def truncated(cause: str) -> RecordingError:
    return RecordingError(f"truncated: {cause}. Copy or export the recording again.")


def damaged(cause: str) -> RecordingError:
    return RecordingError(f"damaged: {cause}. Copy or export the recording again.")


def unsupported(kind: str) -> RecordingError:
    return RecordingError(f"{kind} is not supported. Export or convert it to EDF, DICOM, HL7 aECG, WFDB or CSV.")


def past_limit(cause: str, remedy: str = "Export the ECG alone, or fewer recordings") -> RecordingError:
    return RecordingError(f"{cause}, which is the limit. {remedy}.")


def too_large() -> RecordingError:
    return past_limit(f"expands to more than {MAX_EXPANDED_BYTES // 10**6} MB", "Save what is needed alone, or as CSV")


def check_length(promised: int, held: int, unit: str, may_lack: int = 0) -> None:
    """For a file that is read as far as it goes: warn if its header says otherwise, and refuse if much is lost."""
    counts = f"the header promises {promised} {unit} but the file holds {held}"
    if promised - held > max(may_lack, promised / 10):
        raise truncated(counts)
    if held < promised:
        warn(f"{counts}. It is truncated, and was read as far as it is whole.")
    elif held > promised > 0:
        warn(f"{counts}. All of them were read.")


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
    except ImportError as error:
        module = (error.name or "that reads it").partition(".")[0]
        package = _PACKAGES.get(module, module)
        raise RecordingError(
            f"{file}: this format needs the library {package}, which is not installed. Run: pip install {package}"
        ) from error
    except MemoryError as error:
        raise RecordingError(f"{file}: too large for this machine's memory. Split it.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            cause = f"cannot be read: {error.strerror.lower()}. Check the path and its permissions."
        else:
            cause = str(damaged(f"its contents cannot be decoded ({type(error).__name__})"))
        raise RecordingError(f"{file}: {cause}") from error
