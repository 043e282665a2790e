"""The exceptions and warnings that all parts of pygloop share."""


class InputError(ValueError):
    """An argument or a file that pygloop refuses. The message names it, its value and the mend."""


class InfiniteError(InputError):
    """The integral is infinite at this point, in a way that no pole in ε stands for."""


class NumeratorError(ValueError):
    """A numerator returned something that cannot be integrated: NaN, infinity or the wrong shape."""


class PygloopWarning(UserWarning):
    """The base of pygloop's warnings."""


class AccuracyWarning(PygloopWarning):
    """A one-loop function has a value, but cannot vouch for its usual number of digits."""


class ConvergenceWarning(PygloopWarning):
    """A run missed its tolerance, or its error estimate is unreliable."""
