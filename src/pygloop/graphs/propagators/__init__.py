"""From texts to an `Integral`: the arguments, their family, a point of it, and one member."""
