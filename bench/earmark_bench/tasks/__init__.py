"""One module for each task of ``earmark bench``. Its ``run`` takes the data and returns a ``Report``.

``peaks``, ``shingles``, ``noise``, ``warped``, ``fusion`` and the grid of ``chords`` repeat experiments of
the papers that they cite. The others measure earmark as it is used.
"""
