"""A module a family. Each has ``measure(subject)``, which yields ``(name, value, unit, meaning)``.

A family yields the same names in the same order for every recording, with NaN for what is undefined. The
catalogue is made by running the families, so a feature is declared in one place, beside its value.
"""
