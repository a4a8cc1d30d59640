"""What a check of one graph can find."""

(
    PROVED,
    UNCERTIFIED,
    INVALID,  # The graph is invalid, and its row says so.
    NO_ROW,
    # The rest are faults.
    VERDICT_ON_INVALID,
    NO_VERDICT,
    WRONG_SIZE,
    CONTRADICTED,
    LACKS_CERTIFICATE,
    WRONG_NEIGHBOURS,
    NOT_PLANE,
    NOT_SUBGRAPH,
    NOT_SUBDIVISION,
    WRONG_FACE_COUNT,
    WRONG_WALKS,
    NOT_SELECTED,
    WRONG_LABELS,
) = range(17)

MESSAGES = {
    NO_ROW: "it has no row, or its row is out of order",
    VERDICT_ON_INVALID: "the input's graph is invalid, and its row does not say so",
    NO_VERDICT: "the input's graph is valid, and its row has an error or lacks an answer",
    WRONG_SIZE: "num_vertices or num_edges differs from the input's graph",
    CONTRADICTED: "is_planar contradicts another column of its row",
    LACKS_CERTIFICATE: "its row lacks the certificate for its verdict",
    WRONG_NEIGHBOURS: "its rotation does not have exactly the edges of the input's graph",
    NOT_PLANE: "its rotation has too few faces for Euler's formula",
    NOT_SUBGRAPH: "its witness is not a subgraph of the input's graph",
    NOT_SUBDIVISION: "its witness is not a subdivision of the stated type",
    WRONG_FACE_COUNT: "num_components or num_faces is wrong",
    WRONG_WALKS: "its faces are not the boundary walks of its rotation",
    NOT_SELECTED: "its verdict is not the one that --rows selects",
    WRONG_LABELS: "vertex_labels differs from the input's labels",
}
