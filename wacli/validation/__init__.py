"""Judge a table or a model: findings, hindcasts and differences."""
