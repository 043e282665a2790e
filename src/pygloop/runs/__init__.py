"""One run of a method on an integrand, and what can be done with the results of several."""
