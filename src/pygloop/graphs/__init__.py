"""A diagram as a graph, and the facts about it: its invariants, thresholds and divergences."""
