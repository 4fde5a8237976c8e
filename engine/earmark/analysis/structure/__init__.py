"""The parts of a recording. ``segment`` checks the options and calls one of five methods.

- ``similarity`` makes the enhanced self-similarity matrix (Grosche 2012, 6.3), and finds the thumbnail in it
  by the fitness measure (Müller, Grosche and Jiang 2011).
- ``novelty`` puts boundaries where harmony, timbre, tempo or dynamics change (Foote 2000).
- ``form`` finds and names the parts with trained models. For both, ``labels`` gives like parts one letter.
- ``repeats`` lists the repeats in beat-synchronous chroma, and ``chorus`` scores them (Xirouchakis 2011).
- ``singing`` follows an unaccompanied voice, and ``stanzas`` finds its stanzas (Grosche 2012, ch. 5 and 6).

``structure_features`` holds what a method needs, so that a picture can use it too. A constant that cites no
source was tuned on rendered audio.
"""
