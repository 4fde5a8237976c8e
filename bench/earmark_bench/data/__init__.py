"""What is measured on.

``datasets`` finds recordings and their labels, also in the ``layouts`` of public data sets. For
identification, a ``split`` of the recordings gives ``clips`` with ``degradations``, and ``judging`` says
which answers are right. For passages and versions, ``works`` gives the queries. The rest is made up:
``synthesis`` composes and plays pieces, ``rendering`` plays MIDI files, and ``filler`` enlarges a collection.
"""
