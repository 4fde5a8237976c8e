"""Dynamic programs on sequences of frames. Frames or a matrix go in, and paths or scores come out.

They know nothing of seconds or files. A path is an array of (row, column) cells, in rising order.

- ``dtw`` lays a whole query along part of a recording, and ``banded_dtw`` aligns two whole recordings
  (Müller 2007, chapter 4).
- ``local_alignment`` finds the best pair of passages (after Serrà et al. 2009), and ``chain`` the best series
  of such pairs.
- ``self_similarity`` enhances the paths of a matrix (Grosche 2012, section 6.3) and measures novelty
  (Foote 2000). ``fitness`` finds the segment that repeats most in it (Müller, Grosche and Jiang 2011).
- ``beat_path`` picks beats from a curve (after Ellis 2007), and ``viterbi`` decodes a hidden Markov model.
"""
