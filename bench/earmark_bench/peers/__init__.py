"""Other programs, run on the same inputs. None is a dependency: each is used if it is installed."""
