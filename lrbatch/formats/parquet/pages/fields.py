"""The numbers that Parquet's specification gives to the fields of page headers and footers."""


class PageHeader:
    KIND, BYTES, STORED_BYTES, CHECKSUM = 1, 2, 3, 4
    DATA_V1, DICTIONARY, DATA_V2 = 5, 7, 8  # A header has one of these: a PageV1 or a PageV2.


class PageV1:
    """The header of a version 1 page. That of a dictionary page has the first two fields."""

    COUNT, ENCODING, DEFINITION_ENCODING, REPETITION_ENCODING = 1, 2, 3, 4


class PageV2:
    COUNT, ENCODING, DEFINITION_BYTES, REPETITION_BYTES, IS_COMPRESSED = 1, 4, 5, 6, 7


class Footer:
    ROWS, ROW_GROUPS = 3, 4


class RowGroup:
    CHUNKS, BYTES, ROWS, OFFSET, STORED_BYTES = 1, 2, 3, 5, 6


class ColumnChunk:
    OFFSET, METADATA = 2, 3


class Metadata:
    """The metadata of a column chunk."""

    TYPE, ENCODINGS, PATH, CODEC, COUNT, BYTES, STORED_BYTES = 1, 2, 3, 4, 5, 6, 7
    DATA_OFFSET, DICTIONARY_OFFSET = 9, 11
