"""The web page and its JSON routes.

A request passes the ``guard`` to a route of the ``site``. ``catalogue_routes`` answer from the ``library``,
and send ``audio``. ``query_routes`` are made from the kinds of search and analysis, and go through ``calls``
to the workers. ``replies`` says what they answer. The page's files are in ``page/``.
"""
