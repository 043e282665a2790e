"""The compiled loops of quadrature."""
