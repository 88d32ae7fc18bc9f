"""What a plan's tables hold, and what it assumes, in the words that its readers get."""

COLUMNS = {
    "group": "The class, cell, queue or trunk group.",
    "status": "Whether the installed channels are short, enough, or have spare.",
    "channels": "What we advise for the measured load.",
    "installed": "The channels that it has.",
    "spare": "Installed less advised.",
    "runs_out": "The month in which growth takes it past the target. For a short group, the month measured.",
    "busy_hour_start": "The start of its own busy hour.",
    "load": "The offered load in that hour, in erlangs.",
    "peakedness": "The variance of its calls in progress over their mean. It is 1 unless chance cannot explain more.",
    "erlang_channels": "What plain Erlang B gives for the load.",
    "decided_by": "Erlang B, the peakedness, or the replay.",
    "blocking": "The formula's blocking in the busy hour, on the advised channels.",
    "replayed_busy_hour_blocking": "The share of its own calls lost in the busy hour, on the advised channels.",
    "replayed_blocking": "The same for all of its calls. Counts cannot be replayed.",
    "installed_blocking": "The formula's blocking in the busy hour, on the installed channels.",
    "load_lower": "The lower end of the load's 95% interval.",
    "load_upper": "The upper end.",
    "channels_at_load_upper": "The advice at the upper end of the load's interval.",
    "channels_in_a_year": "The advice after a year of growth.",
    "months_left": "From the last measured day until it runs out, if that is within 30 years.",
    "measured_load": "The load before carried traffic was corrected to offered traffic.",
    "busy_hour_calls": "Its calls in the busy hours of all days used.",
    "days": "The days used.",
    "few_calls": "Whether it has too few calls for a reliable load.",
    "note": "What to know about this group.",
}
HOURS = [f"{hour:02}:00" for hour in range(24)]
ASSUMPTIONS = (
    "Each group has channels of its own, and a call takes one. A call that finds none is lost.",
    "The busy hour is the same 60 minutes on each day, with the group's highest mean load.",
    "The advice is for the mean load of that hour, by Erlang B, or by the Pascal model if the group is peaked.",
    "Where the group's own calls lose more than the target and than chance explains, the replay decides.",
    "Growth compounds from the middle of the measured days.",
)
