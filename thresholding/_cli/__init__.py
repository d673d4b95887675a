"""The command line: flags, messages, progress and exit status. No pixel is processed here."""
