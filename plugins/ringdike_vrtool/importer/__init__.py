"""`ringdike import vrtool`: a VRTOOL database becomes a study with CSV tables."""
