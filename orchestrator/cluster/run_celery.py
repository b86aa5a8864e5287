"""Celery's own command, started from this package so that it finds our `worker` and no other."""

from celery.__main__ import main

if __name__ == "__main__":
    main()
