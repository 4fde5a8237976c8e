"""Serve a collection over gRPC, and with a web page.

``server`` listens. A call arrives in ``services`` or ``web``, is checked by ``access``, and has its
``uploads`` stored. ``operations`` then has one of the ``workers`` do it, within the ``limits``.
``telemetry`` logs it.
"""

from earmark_server.limits import Limits
from earmark_server.server import Server

__all__ = ["Limits", "Server"]
