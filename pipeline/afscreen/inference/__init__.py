"""What programs call: the Python API, and the monitor of a live stream."""
