"""The survey: a search along lines for what the nodes of a method would miss.

A method refines only what it has seen. So the numerator is also evaluated on fixed grids, finely near the
scale and through every decade towards each pole, end and infinity. A narrow or distant feature gets a
breakpoint on each side, where the method then cuts its axis. docs/survey.md gives the widths and the range.

The "bulk" is the region within three decades of the scale. A "sweep" is one piece of the survey's work: the
numerator on a few lines, and what that shows.
"""
