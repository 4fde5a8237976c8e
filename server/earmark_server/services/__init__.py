"""The gRPC services.

``rpc`` checks and logs each call, and gives it to a handler of ``search``, ``analysis`` or ``catalog``.
That reads the requests, has ``earmark_server.operations`` do the work, and converts the result. The decoder's
``warnings`` go back as trailing metadata.
"""
