"""From propagators as text to a graph with its invariants and its numerator, in exact arithmetic."""
