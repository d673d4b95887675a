from .._core.forks import precede_logging

precede_logging()  # before any library that logs is imported
