"""An index of shingles, which are windows of chroma flattened into vectors (Grosche 2012, chapter 10).

``spec`` cuts chroma into windows and reduces each to a short unit vector. ``index`` stores the vectors of
a shard, and finds the nearest neighbours of a query's vectors, the *probes*, over all shards. It asks one of
two back ends: ``faiss_index``, which is what a shard stores, or ``lsh_index``, which is built in memory.
"""
