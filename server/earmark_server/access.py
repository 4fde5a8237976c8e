"""Who may read and who may write."""

import hashlib
import ipaddress
import os
from typing import NamedTuple

from earmark.errors import InputError
from earmark.io.source import Source
from earmark.io.text import read_text
from earmark_server.errors import ForbiddenError, UnauthenticatedError

_MIN_TOKEN_LENGTH = 16


class _Grant(NamedTuple):
    name: str
    writes: bool


class Access:
    """Without a file of tokens, whoever can connect may do what the server allows."""

    def __init__(self, tokens: str | os.PathLike[str] | None, allow_write: bool) -> None:
        self._grants = None if tokens is None else _read_tokens(Source(tokens))
        self._allow_write = allow_write

    def authenticate(self, authorization: str) -> _Grant:
        if self._grants is None:
            return _Grant("", True)
        scheme, _, token = authorization.strip().partition(" ")
        # Digests are looked up, so the time taken says nothing of how near a guess was.
        if scheme.lower() == "bearer" and (grant := self._grants.get(_digest(token.strip()))):
            return grant
        raise UnauthenticatedError("the token is not known" if authorization else "this server needs a token")

    def check_write(self, grant: _Grant) -> None:
        if not self._allow_write:
            raise ForbiddenError("this server is read-only; it would need --allow-write")
        if not grant.writes:
            raise ForbiddenError("this token may only read")


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _read_tokens(source: Source) -> dict[bytes, _Grant]:
    """Errors name lines, and never repeat them: they hold secrets."""
    grants = {}
    for number, line in enumerate(read_text(source).split("\n"), 1):
        if not (words := line.split(maxsplit=2)) or words[0].startswith("#"):
            continue
        if len(words) < 2 or (right := words[0].lower()) not in ("read", "write"):
            raise source.error(f"line {number} must be 'read TOKEN' or 'write TOKEN', and perhaps a name")
        _, token, *name = words
        if len(token) < _MIN_TOKEN_LENGTH or not (token.isascii() and token.isprintable()):
            raise source.error(f"line {number}: a token is {_MIN_TOKEN_LENGTH} ASCII characters or more")
        if _digest(token) in grants:
            raise source.error(f"line {number} repeats a token")
        grants[_digest(token)] = _Grant(
            name[0].strip() if name else f"line {number}", writes=right == "write"
        )
    if not grants:
        raise source.error("holds no token")
    return grants


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(host: str, has_tokens: bool, allow_anyone: bool) -> None:
    if not (is_loopback(host) or has_tokens or allow_anyone):
        raise InputError(f"{host!r} lies beyond loopback; give --tokens, or --allow-anyone-without-a-token")
