"""Standard input, whose failures are those of any other input."""

import select
import sys
from typing import BinaryIO

from earmark.errors import InputError, cause_of


def standard_input() -> BinaryIO:
    if sys.stdin is None:
        raise InputError("standard input: is closed")
    return sys.stdin.buffer


def read_standard_input() -> bytes:
    """Read to the end. A read that fails is an error, so a part is never taken for the whole."""
    chunks = []
    try:
        while (chunk := standard_input().read()) != b"":
            if chunk is None:  # whoever made the pipe has set it not to block
                select.select([sys.stdin], [], [])
                continue
            chunks.append(chunk)
            if sys.stdin.isatty():  # a second read would wait for a second Ctrl-D
                break
    except OSError as error:
        raise InputError(f"standard input: {cause_of(error)}") from error
    return b"".join(chunks)
