"""Checkpoints, and telling whether a stored run is of the same integral."""
