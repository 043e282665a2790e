"""The routes that reduce an integral to a sum of others, for which the planner finds the routes."""
