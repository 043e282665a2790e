"""Where the pieces of a run are computed, and how a run is watched and stopped."""
