"""How a collection behaves as it grows.

The real recordings that the queries must find are called the needles, as in the figures' names. ``growth``
adds made-up filler to them, size by size. At each size, ``run`` asks the searches and ``costs`` times the
rest. ``workers`` tries a cluster, and ``realism`` checks that the filler is as confusing as real music.
"""
