"""The formats whose text is rows of numbers, such as matrices and adjacency lists."""
