"""The classifiers. A module a kind, with a ``Settings`` dataclass and ``fit(task, settings) -> Fitted``.

They import their libraries inside ``fit``, so that checking a config stays quick.
"""
