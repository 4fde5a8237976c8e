"""The searches. Each has a sub-package that holds its index and its query.

- ``identify`` finds the very recording that a clip was taken from (audio identification).
- ``match`` finds a passage in any performance (audio matching).
- ``versions`` finds other versions of a whole piece (version identification).
- ``melody`` finds a tune that is sung, hummed or whistled (query by humming).

The terms are those of Grosche 2012, chapter 8. Every search takes a ``scope.Scope``, the recordings that it
may find. It asks the index of each shard for candidates, and scores them against their stored features, so
a score does not depend on the shard. All but ``identify`` share the index in ``shingles``.
``indexes`` builds all the indexes of a shard.
"""
