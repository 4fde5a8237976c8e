"""From samples or notes to features. Arrays go in and arrays come out; nothing here opens a file.

Audio arrives in blocks, in mono at 8 kHz, and ``spectrum`` turns it into short-time spectra. From there:

- ``peaks`` picks the spectral peaks that identify a recording (Wang 2003).
- ``pitch`` finds partials and the tuning. ``tuned`` reduces a stream of them to frames, ``chroma`` makes the
  chroma that a collection stores, and ``contrast`` prepares that for comparison (Grosche 2012, section 8.3).
- ``semitones`` gives the finer frames that alignment needs, and ``melody`` follows a single voice.
- ``novelty`` measures onsets. ``tempogram`` finds their periodicity (Grosche 2012, chapter 2), and
  ``plain_beats`` tracks the beats that a collection stores (Ellis 2007).

``stored_melody`` defines the melody that a collection stores, which ``lead_notes`` chooses in a score.
``voice_pitch`` tracks a hummed query, at a sample rate of its own.

For MIDI, ``notes`` models the pitch energies that the notes would have if they were played. For a chroma
file, ``resampled_chroma`` brings its frames to the rate of an analysis.
"""
