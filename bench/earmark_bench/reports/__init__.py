"""What a run returns, and its forms: HTML, TREC, and the difference from another run."""
