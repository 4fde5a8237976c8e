"""Changing a collection, and checking, repairing and copying it.

Every change goes through the one ``writer``. It gathers recordings, edits and removals, turns the new
features into a shard (``staging``), commits, and merges shards. ``editing`` holds the changes that a
``Collection`` offers, and ``metadata`` the fields that a user may set. ``verification``, ``rebuilding`` and
``backups`` work on the files of one commit, and expect any of them to be damaged.
"""
