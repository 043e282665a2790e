"""Propagators, kinematics and graphs as exact data, with their thresholds and divergences."""
