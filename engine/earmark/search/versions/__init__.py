"""Version identification: which recordings are versions of this piece? See Grosche 2012, section 8.4.

``index`` says what a shard stores. ``query`` takes the layers of a piece through two steps:

1. Its shingles vote for ``candidates``, each a recording with a few likely keys and tempi.
2. Each candidate gets a ``pair_score``. By default it comes from local alignment in ``alignment_score``
   (after Serrà et al. 2009), which sums ``gains`` and allows for each side's ``commonness``. The other
   method is ``beat_correlation`` (Xirouchakis 2011, chapter 4).

``works`` runs that query for every recording, and groups the recordings that it links.
"""
