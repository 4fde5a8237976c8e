"""Training the evidence model of identification, and fitting its threshold.

``clips`` degrades excerpts of the corpus, and of the ``pulsing`` tracks that are made from it. ``examples``
runs the search on them, against the ``collection`` of those tracks, and describes the right map and the best
wrong ones. ``network`` learns from the examples. ``calibration`` then runs the finished search on clips of
other music, and fits the evidence that chance reaches.
"""
