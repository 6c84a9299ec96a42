"""Apply a trained model: the bundle, the verdict on one recording, scans and streams."""
