"""How well the rhythms and findings are named in public databases, through the code that users run."""
