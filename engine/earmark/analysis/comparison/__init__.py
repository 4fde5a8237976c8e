"""Cross-version analysis: many versions of a piece, on one time axis.

1. ``version_features`` reads each version once. ``reference`` chooses one of them if there is no score.
2. ``time_axis`` lays the beats of the reference out as the common axis.
3. ``projection`` aligns each version with the reference and carries its novelty, beats and chords to the
   axis. ``tempo_curves`` measures its tempo from that alignment (Konz 2012, ch. 3), except at ``jumps``.
4. ``fusion`` combines the novelty curves (Müller, Prätzlich and Driedger 2012), and ``votes`` combines the
   chords (Konz 2012, ch. 8 to 12).

``compare`` runs these steps. ``stanzas`` compares the stanzas of one song instead (Grosche 2012, ch. 7).
"""
