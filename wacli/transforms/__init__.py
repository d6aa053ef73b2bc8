"""Tables in, tables out: plus group, backfill, timing, length to weight."""
