"""What all parts share: axes, integrands, results and errors."""
