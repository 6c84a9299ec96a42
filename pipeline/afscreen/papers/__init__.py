"""The papers whose task or data is not the four-class Challenge: a module a study."""
