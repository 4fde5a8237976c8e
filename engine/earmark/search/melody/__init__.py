"""Query by humming: which recordings have this tune, and where?

Every melody is first made a ``contour``, a line of pitches without gaps. ``index`` says what a shard stores
of it, and ``tune`` reads a query. ``query`` then takes these steps:

1. For ``candidates``, the index proposes ``placements`` of the query, each a moment in a recording with a
   tempo. A ``rigid`` comparison keeps the better ones, and ``warping`` ranks them by DTW in time and key.
2. The best recordings are searched from end to end by the same two comparisons, without the index, so that
   their ``score`` depends on the query and the recording alone.
3. ``occurrences`` picks the passages to report.
"""
