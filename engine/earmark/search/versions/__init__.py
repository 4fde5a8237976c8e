"""Which recordings are versions of this piece?"""
