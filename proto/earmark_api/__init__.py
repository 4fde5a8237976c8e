"""earmark over gRPC: a Python client, and in ``earmark_api.v1`` the protos and their stubs.

A method of the ``client`` finds its messages in ``kinds``, sends them over the ``connection``, and has
``convert`` turn the response into the engine's result classes. The server uses ``kinds`` and ``convert`` too.
"""

from earmark_api.client import Client
from earmark_api.connection import ServerError

__all__ = ["Client", "ServerError"]
