"""A model in mathematical notation, as one layout tree that both LaTeX and MathML are written from."""
