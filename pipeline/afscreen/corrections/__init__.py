"""What a person changed in a reading: its file, and its effect on a timeline. docs/review.md describes both."""

from afscreen.corrections.edit import corrected
from afscreen.corrections.file import Change, Corrections, Entry, fingerprint, read_corrections

__all__ = ["Change", "Corrections", "Entry", "corrected", "fingerprint", "read_corrections"]
