"""A whole stock: its tables as each program keeps them, their advice years, and the tonnes."""
