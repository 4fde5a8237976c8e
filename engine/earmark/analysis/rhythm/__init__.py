"""Tempo and beats.

1. ``cues`` turns the band magnitudes and the chroma into curves that are high where a beat is likely, among
   them the spectral flux and the predominant local pulse (Grosche 2012, ch. 2). ``cue_weights`` weighs them.
2. ``drift`` takes a gradual change of tempo out of the time axis, if the music is steady without it.
3. ``periodicity`` proposes beat periods. ``tracking`` finds the beats at each of them by dynamic programming
   (after Ellis 2007), and chooses the metrical level.
4. ``tempo`` runs those steps, and measures the global and the local tempo on the beats.

``curves`` gives users the novelty curve, the tempograms and the pulse themselves.

Times, lags and periods are in frames at ``NOVELTY_RATE``, 10 ms each, unless a name says otherwise. A
constant that cites no source was tuned on rendered audio.
"""
