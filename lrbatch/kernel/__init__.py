"""The Left-Right planarity algorithm on flat arrays. It knows nothing of Arrow, Dask or files.

"The paper" is H. de Fraysseix, P. Ossona de Mendez and P. Rosenstiehl, "Depth-First Search and
Planarity". Start with `planarity` for one graph, and with `scan` for a batch.

Nothing here checks bounds: labels pass through `numbering` before any other step sees them.
"""

# Raise this when a change anywhere shows stored rows to be wrong: finished tasks are then redone.
REVISION = 1
