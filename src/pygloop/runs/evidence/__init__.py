"""Telling the user's own integrands apart, for checkpoints, workers and `merge`.

A diagram's parameters say which integral it is. The user's code may be edited, so its values are compared:
as sums over fixed points (`probes`), at some of the run's own points (`sample`), and by a new survey
(`features`). A run gathers these with a `recorder`, and `comparison` holds them against an integrand.
"""
