"""What every layer uses: the age matrix, units, errors, notes, options and staged files."""
