"""How a collection lies on disk. docs/storage.md describes the files.

``head`` names the current commit: one ``catalogue``, with an ``entry`` for each recording, and some shards.
A ``shard`` is two array files. One holds a ``feature_table`` of the ``stored_features``, and the other the
indexes built from it. Readers open a commit as a ``snapshot``. The writer takes the ``lock``, writes new
files in a ``durable`` way, and publishes them (``commits``). It then merges shards (``compaction``) and
deletes what no commit needs (``sweeping``). ``format_1`` reads what the first release stored.
The ``airplay`` of stations is stored beside the commits.
"""
