"""Serve a collection over gRPC."""

from earmark_server.limits import Limits
from earmark_server.server import Server

__all__ = ["Limits", "Server"]
