"""Asking a collection: one query, a stream, or all its recordings; here or on a cluster."""
