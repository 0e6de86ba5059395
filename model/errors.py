"""The exceptions that users catch."""


class WeberkitError(Exception):
    """Base class of the errors that weberkit raises on purpose."""


class InputError(WeberkitError, ValueError):
    """A problem, file or option is malformed. The message names the cause and the place."""


class KeywordError(InputError, TypeError):
    """A function was given a keyword that it does not have."""


class InfeasibleError(WeberkitError):
    """The problem is well formed but has no solution. The message says what falls short."""


class NoPlanError(WeberkitError):
    """No plan that keeps the rules was found, and it was not proven that there is none."""


class CheckError(WeberkitError):
    """A solution breaks a constraint, or does not cost what it claims."""


class WorkerError(WeberkitError):
    """A parallel worker died or could not be reached.

    ``result`` holds what the finished runs gave, or None if none had finished. From a sweep it holds the counts.
    """

    def __init__(self, message: str, result: object = None) -> None:
        super().__init__(message)
        self.result = result


class InputWarning(UserWarning):
    """A file was read, under an assumption that the user should know of."""
