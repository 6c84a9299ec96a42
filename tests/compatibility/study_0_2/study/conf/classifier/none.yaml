# No classifier: the model is one network, or the ensemble of several.
{}
