"""How far eigenvalues move when the matrix is slightly wrong. Read `distances` first."""
