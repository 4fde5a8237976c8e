"""The analyses of one input or a few. None of them needs a collection.

``analysis_features`` reads an input once into chroma, pitch energies and spectral bands. From those,
``rhythm`` finds beats and tempo, ``structure`` finds segments and ``harmony`` finds chords and the key.
``alignment`` maps one version onto another, on finer features. ``comparison`` uses all four to put many
versions on one time axis. ``chromagrams`` offers the chroma features of Müller and Ewert 2011 to users.
"""
