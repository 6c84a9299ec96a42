"""The MLflow models that afscreen 0.1 and 0.2 logged import `load_model` from here."""

from afscreen.analysis.model import load_model

__all__ = ["load_model"]
