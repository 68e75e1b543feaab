"""The paper's univariate methods (Sections 2 and 3)."""
