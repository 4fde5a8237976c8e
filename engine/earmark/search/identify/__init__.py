"""Which recording is this, and where in it?"""
