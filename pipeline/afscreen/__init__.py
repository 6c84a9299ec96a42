"""Find atrial fibrillation in single-lead ECG. For research; not a medical device."""
