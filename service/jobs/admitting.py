"""Whether a client may start another job. Joining one that exists is always allowed."""

from service.jobs.failure import Failure
from service.jobs.registry import Client, JobRegistry
from service.settings import Settings

_SHARE_OF_ONE_ADDRESS = 0.75
"""The rest of the queue stays free for other addresses."""


def admit(client: Client, registry: JobRegistry, settings: Settings) -> None:
    """Raise `Failure` if the client, its address or the server has too many unfinished jobs."""
    owners = registry.owners()
    own_jobs = {job for job, owner in owners if owner.id == client.id}
    most = client.most_jobs(settings)
    if len(own_jobs) >= most:
        raise Failure(
            "busy", f"You already have {most} jobs waiting. Let one finish, then try again."
        )
    all_jobs = {job for job, _ in owners}
    nearby_jobs = {job for job, owner in owners if owner.address == client.address}
    room = settings.queue_jobs
    if len(all_jobs) >= room or len(nearby_jobs) >= _SHARE_OF_ONE_ADDRESS * room:
        raise Failure("busy", "The server's queue is full. Try again in a moment.")
