"""The processes that do the work: their lanes, their messages and their program."""
