"""How the code runs. Nothing here knows about music.

``jit`` compiles the inner loops with numba, and ``kernel_cache`` keeps the results on disk. ``processes``
sets up worker processes and defers signals. ``clusters`` connects to Dask. ``heap`` keeps freed memory.
``networks`` reads trained weights, and has the softmax.
"""
