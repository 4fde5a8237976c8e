"""One answer for each input, in order. An input that fails does not stop the rest."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, NoReturn

import typer

from earmark import EarmarkError, InputError, NotFoundError
from earmark.errors import is_out_of_memory
from earmark_cli.output import print_json, warn


def _within_memory(ask: Callable[[str], Any], query: str) -> Any:
    try:
        return ask(query)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
    # Out here, the traceback has let go of the arrays that filled the memory.
    raise InputError(f"{query}: there is not enough memory for this")


def answer_each(
    inputs: Sequence[str], ask: Callable[[str], Any], show: Callable[[str, Any], None], as_json: bool
) -> NoReturn:
    """Print each answer as JSON or with ``show``, and then exit, with status 1 if any input failed."""
    failed = False
    for query in inputs:
        try:
            answer = _within_memory(ask, query)
        except EarmarkError as error:
            failed = True
            if as_json:
                print_json({"query": query, "error": str(error)})
                continue
            warn(str(error))
            if not isinstance(error, InputError | NotFoundError):
                break  # the collection or the server is at fault: once is enough
        else:
            if as_json:
                print_json({"query": query, **asdict(answer)})
            else:
                show(query, answer)
    raise typer.Exit(int(failed))
