"""Alignment: which moment of version A is which moment of version B.

1. ``alignment_features`` reads each version into chroma and chroma onsets (Ewert et al. 2009).
   ``registers`` adds coarse chroma of the bass and the treble, which ``similarity`` compares.
2. ``rough_path`` finds the transposition and the parts that correspond at all, by local alignment.
3. ``fine_path`` refines each part by multiscale dynamic time warping.
4. ``warping`` runs those two steps, and ``confidence`` judges the pair and each passage.
5. ``align`` reports the path, with its gaps, carried labels and the beats of a score. Those beats come from
   ``bars``, which applies the user's ``meter_file``.
"""
