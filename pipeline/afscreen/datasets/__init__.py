"""The data sets: Challenge 2017, other PhysioNet databases, a folder of your own, and the simulator."""
