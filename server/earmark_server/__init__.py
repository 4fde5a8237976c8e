"""Serve a collection over gRPC."""

from earmark_server.server import Server

__all__ = ["Server"]
