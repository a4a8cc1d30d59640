"""Tables, figures, drawings and explanations, for people to read."""
