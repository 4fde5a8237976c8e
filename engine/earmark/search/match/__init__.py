"""Audio matching: where is this passage played, in any performance? See Grosche 2012, section 8.3.

``index`` says what a shard stores. ``query`` takes the layers of a passage through these steps:

1. An index proposes ``candidates``, each a moment in a recording with a tempo and a key. They come from
   ``shingle_votes`` (Grosche 2012, chapter 10), or from ``peak_votes``, which looks up ``peak_hashes`` in
   ``peak_postings`` (after chapter 9).
2. ``rerank`` compares the ``frames`` around each candidate by subsequence DTW (Müller 2007), and ``score``
   sets that against chance.
3. For a short query, ``expansion`` asks the index again with the music around the best matches.
4. The best recordings are searched from end to end, and ``occurrences`` picks the passages to report.
"""
