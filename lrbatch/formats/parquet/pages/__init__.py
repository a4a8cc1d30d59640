"""Reading and writing the pages of Parquet's lists of integers.

A library pays for nesting of any kind, and that was most of a run's time. Our lists are plain, so
this folder decodes the edges and encodes the rotations itself. All else is left to pyarrow, and so
is any list that is not plain after all.

    edge_columns, leaves    reading: the columns of a row group, and one leaf page by page
    writer, list_chunks     writing: a file around pyarrow's columns, and the pages of one of ours
    levels, deltas, runs    the encodings inside a page, compiled, in both directions
    chunks, thrift, fields  page headers and footers

A column of lists is stored as one *leaf* for each field of its items. For each row group, a leaf
has one *chunk*, which is a series of pages. A page holds levels, which say where the lists begin,
and then the values.
"""
