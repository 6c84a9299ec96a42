"""The page on which a person checks a reading and saves corrections; docs/review.md describes it."""
