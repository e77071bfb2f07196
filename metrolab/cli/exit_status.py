"""The statuses with which a command ends."""

DONE = 0
CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130  # as a shell reports Ctrl+C
