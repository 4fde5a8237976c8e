"""Training of the chord and key model.

``songs`` reads the labelled sets, and ``targets`` turns labels into what a network should answer. ``clips``
makes audio with known chords, with the help of ``sounds`` and ``real_music``. ``batches`` draws and varies
examples, and ``network`` trains on them. ``key_profiles`` fits the rest of the model of keys.
"""
