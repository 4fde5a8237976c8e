"""Reading audio, tags and chroma files."""
