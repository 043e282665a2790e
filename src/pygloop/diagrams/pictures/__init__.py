"""A diagram's picture: where its vertices go, how its lines run, where the labels fit, and the drawing."""
