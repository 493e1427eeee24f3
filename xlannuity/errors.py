"""The package's own errors. Each message names the cause and, where there is one, the remedy."""


class XlannuityError(Exception):
    """Any failure that xlannuity can explain."""


class InputError(XlannuityError, ValueError):
    """An argument cannot be used as it is. A cell shows #VALUE!."""


class UnknownNameError(InputError):
    """No preset, data set or function has this name. A cell shows #N/A."""


class LimitError(InputError):
    """The job is past a stated limit, so it was not started. A cell shows #NUM!."""


class NumericalError(XlannuityError, ArithmeticError):
    """The inputs are valid but give no number that can be trusted. A cell shows #NUM!."""


class SetupError(XlannuityError):
    """A program, file or setting that the job needs is missing or in the way."""
