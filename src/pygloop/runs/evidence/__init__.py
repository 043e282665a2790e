"""Telling whether a checkpoint, a worker or a job of a merge has computed the integrand at hand."""
