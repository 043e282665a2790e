"""Gluing along two lines: two blobs joined by two propagators become an integrand. See docs/gluing.md."""
