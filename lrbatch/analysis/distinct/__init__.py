"""`distinct`: how many graphs of an output are different, and how many another output lacks."""
