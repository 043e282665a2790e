"""The survey: a search along lines for what the nodes of a method would miss.

A method subdivides only what it has seen. So the numerator is also evaluated on fixed grids, finely near the
scale and through every decade towards each pole, end and infinity. A narrow or distant feature becomes a
landmark, at which the method then cuts its axis. docs/survey.md gives the widths and the range.
"""
