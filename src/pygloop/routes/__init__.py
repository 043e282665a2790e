"""The ways to compute a Feynman integral, and the planner that chooses among them."""
