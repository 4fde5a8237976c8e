"""Training the models of ``segment``'s method "form".

``annotations`` reads Billboard's songs, ``pieces`` makes up others, and ``variants`` changes both for more.
``network`` trains the networks, ``fitting`` the smaller models after them, and ``other_music`` supplies what
is no song.
"""
