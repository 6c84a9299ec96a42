"""The errors that afscreen raises on purpose. Each names the thing at fault, the cause and the remedy."""


class AfscreenError(Exception):
    """Base of every error that the user can put right; the command line shows it without a traceback."""


class RecordingError(AfscreenError, ValueError):
    """A file or an array cannot be used as an ECG recording."""


class BundleError(AfscreenError):
    """A model bundle is missing, damaged, foreign or too new."""


class DatasetError(AfscreenError):
    """Training data or labels are missing or unusable."""


class WorkerError(AfscreenError):
    """A worker process ended before its job did."""


class ConfigError(AfscreenError):
    """A setting is unknown or impossible, or the project folder is not set up."""
