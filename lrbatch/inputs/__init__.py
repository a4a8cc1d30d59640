"""INPUT as a whole (files, standard input or shards), and the pieces in which it is read."""
