"""The Left-Right planarity algorithm on flat arrays. Knows no Arrow, Dask or files.

H. de Fraysseix, P. Ossona de Mendez and P. Rosenstiehl, "Depth-First Search and Planarity".
Nothing here checks bounds: labels pass through `numbering` before any other step sees them.
"""

# Raise this when a change anywhere shows stored rows to be wrong: finished tasks are then redone.
REVISION = 1
