"""What a task returns, and what is made of it.

A ``report`` has a row for each query, and figures that sum them up. ``pages`` and ``plots`` show it as HTML,
``trec`` exchanges rankings with other systems, and ``differences`` compares two saved reports.
"""
