"""Audio identification: which recording is this, and where in it?

The method is the landmark fingerprint of Wang 2003, with two additions. Triples of peaks find audio whose
speed or pitch was changed, and votes only propose matches: a trained likelihood ratio over all peaks decides.

A query flows through the modules in this order.

1. ``query_peaks`` turns audio, or a stored recording, into chunks of spectral peaks and their spectrogram.
2. ``scanner`` takes the chunks, and runs ``window_search`` (steps 3 and 4) on one window after another.
3. ``proposals`` hashes the window's peaks (``landmarks``), looks the hashes up (``index``), and lets the
   postings vote (``votes``) for ways to lay a recording over the query (``time_pitch_map``). ``salience``
   screens the proposals for noisy audio, and ``sweep`` tries every offset if all that finds nothing.
4. ``evaluation`` refines each proposed map (``nearest_peaks``) and measures how well the recording's stored
   peaks fit the query (``evidence``, from ``peak_descriptors`` and the ``evidence_model``). ``score`` says
   how much is enough.
5. ``tracking`` follows each accepted map through the rest of the query, and so divides it into ``runs``.
   ``replays`` groups those into airings, and ``edges`` places an airing's faint start and end.
6. ``tracked_match`` puts the outcome into seconds.

There are three ways in. ``query`` identifies a whole query, and adds each match's other ``occurrences``.
``timeline`` monitors a stream, and ``credits`` each airing to one recording, by the peaks that it has
``explained``. ``duplicates`` queries a collection with its own recordings. While indexing, ``distinctness``
tells which sounds none of them could find.

Terms
-----
tick, bin, rank
    A peak's time (in steps of 16 ms), its frequency (in steps of 7.8 Hz), and the number of stronger peaks
    near it in time. See ``earmark.features.peaks``.
block
    16 ticks of the query, about a quarter of a second. Evidence is summed in these. See ``blocks``.
window
    The blocks about which the index is asked at one time: a few seconds.
landmark, posting, probe
    A hashed pair or triple of peaks; a place where a recording has one; a range of hashes to look up.
map
    A ``TimePitchMap``: the offset, tempo and pitch at which the query plays a recording.
level
    The power of a cell of the query's spectrogram, on a logarithmic scale.
evidence
    The log-likelihood ratio, in nats, that the query plays a recording under a map.
run
    Consecutive blocks that play a recording without a cut.
airing
    One playing of a recording within the query. It has one run, or several if it was edited.

A span is given as ``first`` and ``end``, and does not include its end. Constants that name no other origin
were set by hand, not fitted; ``earmark bench identify`` measures what a change to one does.
"""
