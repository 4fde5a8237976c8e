"""Reading inputs: audio, MIDI, chroma files, tags, labels and tables.

Every input is first wrapped in a ``source.Source``, and ``kinds`` tells from its content what it holds.

- Audio goes through ``decoders`` (which directs ``decoding``) to ``audio``, or to ``stream`` if it can be
  read only once. Both give mono blocks at one rate. ``probe`` and ``tags`` read only the headers.
- MIDI goes from bytes to ``midi_events``, and from those to the notes and meters of ``midi``.
- Text goes through ``text``, which finds its encoding, to ``table``, or to ``label_rows`` and ``labels``.
"""
