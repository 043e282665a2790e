"""Invariants, four-momenta, and the places where one-loop functions are singular."""
