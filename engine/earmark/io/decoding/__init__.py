"""From encoded bytes to blocks of samples, with every second accounted for.

1. ``chunks``, ``ogg``, ``transport``, ``fragments``, ``wavpack`` and ``joins`` split the bytes into
   ``parts`` that a demuxer can read in one go.
2. ``sndfile`` or ``ffmpeg`` decodes each part. ``clock`` finds the gaps from the timestamps, and
   ``headerless`` from the bytes that were passed over. ``bitstream`` unpacks DTS and AC-3 stored as samples.
3. All of them speak in ``events``. The ``ledger`` turns those into blocks on the input's clock, and warnings.

``earmark.io.decoders`` puts the first two steps together.
"""
