"""Trains the network that hears beats and downbeats.

``pieces``, ``musicxml`` and ``grooves`` supply notes with their bars, which ``performer`` turns into clips.
``modules`` and ``real_music`` add sound that was not made here, and ``sources`` lists every kind of clip.
``batches`` varies them all, and ``network`` learns.
"""
