"""Everything that learns: folds, networks, classifiers, the ensemble, and their scores."""
