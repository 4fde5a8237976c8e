"""The processes that do the server's work.

The server puts one of the ``tasks`` into one of the ``lanes``, which sends it to a free process as
``messages``. There, ``main`` runs it. ``sound`` holds the tasks that only the web page needs.
"""
