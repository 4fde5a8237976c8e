"""From encoded bytes to blocks of samples, with every second accounted for.

1. ``chunks``, ``ogg``, ``transport``, ``fragments``, ``wavpack`` and ``joins`` split the bytes into
   ``parts`` that a demuxer can read in one go.
2. ``sndfile`` or ``ffmpeg`` decodes each part. ``clock`` finds the gaps from the timestamps, ``headerless``
   from the bytes that were skipped, and ``declared_length`` tells whether the end is missing. ``bitstream``
   unpacks DTS and AC-3 that are stored as samples.
3. All of them report ``events``, which ``gap_filling`` turns into blocks on the input's clock, and warnings.

``earmark.io.decoders`` puts the first two steps together. Byte layouts are those of each format's
specification. Tolerances and limits are set by hand.
"""
