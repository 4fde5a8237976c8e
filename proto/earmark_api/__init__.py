"""earmark over gRPC: a Python client, and in ``earmark_api.v1`` the protos and their stubs."""

from earmark_api.client import Client
from earmark_api.connection import ServerError

__all__ = ["Client", "ServerError"]
