"""Figures. Only `kinds` may be imported without matplotlib."""
