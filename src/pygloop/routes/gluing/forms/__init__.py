"""Integrands that all have the value of one glued loop, and differ in how they converge."""
