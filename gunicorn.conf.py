"""What `gunicorn app:server` reads: the options that `teletraffic serve` uses too."""

from service.settings import Settings
from service.web.server import gunicorn_options

globals().update(gunicorn_options(Settings.from_environment()))
