"""What epifit raises and warns of."""


class EpifitError(Exception):
    """The base of all of epifit's errors."""


class OptionError(EpifitError, ValueError):
    """An argument is wrong, or does not suit the data. The message names it."""


class DataError(EpifitError, ValueError):
    """The data cannot be read or fitted, or a file cannot be written."""


class InternalError(EpifitError, RuntimeError):
    """A fault in epifit itself. The interpreter is unharmed."""


class EpifitWarning(UserWarning):
    """What a reader must know before trusting a result.

    Its text starts with its `code`, such as ``boundary``, so one kind can be silenced with
    ``warnings.filterwarnings("ignore", "boundary:", EpifitWarning)``.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"
