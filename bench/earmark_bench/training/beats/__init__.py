"""Trains the network that hears beats and downbeats.

``pieces``, ``musicxml`` and ``grooves`` supply notes with their bars, which ``performer`` turns into clips.
``recordings`` adds tracker modules and real music, ``batches`` varies them all, and ``network`` learns.
"""
