"""zip and tar archives, which are read as folders and never unpacked to the paths they name."""
