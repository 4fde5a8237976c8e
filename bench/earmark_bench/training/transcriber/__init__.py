"""Training the transcriber, which hears the melody, the bass and the chord tones of a recording.

No freely licensed songs come with their notes, so the songs are made up. ``composer`` writes one,
``arranger`` gives it to sampled ``instruments`` and to a synthetic ``singer``, and ``mixes`` puts these
together as a studio would. ``network`` is the model in PyTorch, with its training.
"""
