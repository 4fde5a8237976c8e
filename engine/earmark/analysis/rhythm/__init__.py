"""Tempo, beats and bars.

1. ``activations`` is a trained network. It says of each moment how likely a beat and a downbeat are, what the
   beat period is, and whether this is music at all.
2. ``tracking`` finds the best path of beats by dynamic programming, and ``meter`` groups beats into bars.
   ``drift`` keeps a pulse that is faster than the beat in step with a gradual change of tempo.
3. ``beats`` runs those steps, and leaves out the pauses, which it finds with the help of ``onsets``.
4. ``tempo`` measures the global and the local tempo on the beats.

``curves`` gives users the novelty curve, the tempograms and the pulse themselves.

Times and intervals are in frames at ``NOVELTY_RATE``, 10 ms each, unless a name says otherwise.
"""
