"""Figures, and the page that holds them. It loads matplotlib, so import it only when asked."""

import logging

# Without a writable home matplotlib makes do with a temporary folder, and would say so to cron.
logging.getLogger("matplotlib").addHandler(logging.NullHandler())
