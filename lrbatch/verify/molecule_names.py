"""Reading the texts beside each SMILES, which a run has no need of but an export has."""

import dataclasses

import pyarrow as pa

from lrbatch.arrays import plain_type
from lrbatch.formats.parquet.results import IDS_WERE_POSITIONS
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.source import Source
from lrbatch.layouts.columns import CXSMILES_PART


def with_names_beside(source: Source) -> Source:
    """Return a source of SMILES that also reads the columns which `export` writes after each.

    Any other source is returned as it is.
    """
    shape = source.shape
    if shape.layout != "smiles":
        return source
    schema, beside = shape.schema, [CXSMILES_PART] if source.reading.format == "smi" else []
    if name := _name_column(source):
        beside.append(name)
        if name not in shape.columns and not reader_of(source.reading.format).is_columnar:
            schema = schema.set(schema.get_field_index(name), pa.field(name, pa.string()))
    named = dataclasses.replace(shape, schema=schema, beside_smiles=tuple(beside))
    return dataclasses.replace(source, shape=named)


def _name_column(source: Source) -> str | None:
    """Return the column that names each molecule, if there is one.

    That is `name`, or else the id, or else the field that follows the SMILES on a line.
    """
    schema, shape = source.shape.schema, source.shape
    others = [name for name in source.stored if name not in shape.graph_columns]
    choices = [
        *(
            name
            for name in others
            if name.lower() == "name"
            and not pa.types.is_nested(plain_type(schema.field(name).type))
        ),
        None if IDS_WERE_POSITIONS in source.reading.notes else shape.id_column,
        *(others if source.reading.format == "smi" else ()),
    ]
    return next(filter(None, choices), None)
