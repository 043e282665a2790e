"""Two loops glued along one line, which stands for the inner loop. docs/spectral.md derives it."""
