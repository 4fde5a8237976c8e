"""How answers are scored, and what they cost: ``ranking``, ``events``, ``chords``, ``timing``, ``memory``.

As in mir_eval, the right answer is the ``reference``, and a system's answer is the ``estimate``.
"""
