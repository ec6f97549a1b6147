"""What a geometry implies: bonds, a Lewis structure, whole charges, and whether it is plausible."""
