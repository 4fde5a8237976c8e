"""The form of a whole recording: its parts, their letters and, in a song, their functions.

``segments`` calls the stages in this order.

- ``frames`` brings the chroma of the treble and the bass onto a grid.
- ``repetition`` finds where each frame is heard again, and ``cues`` describes each frame by that.
- ``network`` turns the cues into the odds of a boundary, the odds of each function, and an embedding.
- ``sound`` adds what only audio has: timbre, loudness and downbeats.
- ``parts`` chooses the boundaries and functions together, and ``letters`` says which parts are alike.
- ``songs`` judges whether the music is a song at all.

``model`` holds all that was trained, by ``make train MODEL=form``. The constants that shape the cues were set
by hand, and a change to one needs a new training.
"""
