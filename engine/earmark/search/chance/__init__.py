"""How well unrelated music matches by chance, so that a score of 0.5 means the same for any input.

Some music resembles much other music. ``background`` is a fixed set of songs on which that is measured, and
``model`` turns the measure into the level that a stranger rarely reaches. Neither looks at the collection.
docs/models.md describes how both are made.
"""
