# No network: the classifiers read hand-made features alone.
{}
