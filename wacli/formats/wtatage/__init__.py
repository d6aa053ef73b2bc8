"""Stock Synthesis's `wtatage.ss`."""
