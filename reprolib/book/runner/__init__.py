"""Running the chapters: planning a run, executing notebooks, and keeping and checking outputs."""
