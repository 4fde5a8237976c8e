"""The web page, and its JSON routes over the same operations, limits and tokens as gRPC."""
