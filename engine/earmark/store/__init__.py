"""The catalogue, shards and commits. The layout on disk is described in docs/storage.md."""
