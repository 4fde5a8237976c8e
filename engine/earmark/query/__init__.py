"""From a question to a collection to its answer, with the catalogue's names in it.

``runner`` reads a query, chooses the recordings that it may find, and calls the search of its kind in
``earmark.search``, here or, through ``distributed``, on a cluster. ``monitoring`` does that for a stream, and
``grouping`` for all recordings against each other. A monitor may also be ``storing`` its airings, with those
in the ``seams`` between two inputs, and ``airplay`` reports on them.
"""
