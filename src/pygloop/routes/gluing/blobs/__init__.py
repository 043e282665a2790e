"""The two sides of a cut: built-in blobs, those of the user, and tensor numerators."""
