"""The airings that ``monitor`` stores, in the folder ``airplay/``. docs/storage.md describes the files.

They lie outside the collection's commits, so storing them needs neither the writer's lock nor a catalogue of
its own. A monitor writes its ``sightings`` into ``notes``, small ``files`` that any number of processes can
add at once, and keeps the ``edges`` of its audio for the file that comes next. From time to time one process
moves the notes into the DuckDB ``database`` (``folding``). ``reading`` takes the database and the notes.
``joining`` makes one airing of all sightings of one play, so that storing anything twice changes nothing.
A ``selection`` of stations and times is what is read, or given to ``forgetting``; ``tables`` has the columns.
"""
