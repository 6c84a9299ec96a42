"""Read one lead of ECG from a file of any supported format; docs/input-formats.md describes them."""

from afscreen.readers.discovery import Found, find_recordings
from afscreen.readers.failures import NotEcgError, RecordingWarning
from afscreen.readers.formats import each_recording, open_leads, open_recording, read
from afscreen.readers.source import Source, start_time_of

__all__ = [
    "Found",
    "NotEcgError",
    "RecordingWarning",
    "Source",
    "each_recording",
    "find_recordings",
    "open_leads",
    "open_recording",
    "read",
    "start_time_of",
]
