"""Unit commitment, and the assessment of market power with it (Visudhiphan, Ilic and Mladjan)."""
