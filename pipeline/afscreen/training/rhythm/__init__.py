"""Train the rhythm network of `afscreen.findings.rhythms`."""
