"""The refusals and failures that only a server has."""

from earmark.errors import EarmarkError

OUT_OF_MEMORY = "the server has too little memory for this"


class UnauthenticatedError(EarmarkError):
    """The call has no token that is known."""


class ForbiddenError(EarmarkError):
    """The server, or the token, does not allow it."""


class OverdueError(EarmarkError):
    """An upload stalled, or the work took too long."""


class WorkerError(EarmarkError):
    """A worker crashed, or failed in a way that it should not."""


class SlowError(EarmarkError):
    """Work that began among the quick searches belongs with the slow ones. No client sees it."""
