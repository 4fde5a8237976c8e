"""What is measured on: data sets as they come, and clips, renderings and filler that are made."""
