"""The highest threshold against the loss target, and what it costs in quality."""

from models.downgrading.threshold import STUDY, Video
from models.study import Outcome
from pages.downgrading.limit import finite_link
from ui.numbers import chance, number
from ui.page import Answer, Figure, Number, Preset, View
from ui.plot import GREEN, INK, Axis, Plot, nth_style


def figures(given: Video, outcome: Outcome) -> list[Figure]:
    table, values = outcome.tables["by_target"], outcome.values
    by_target = Plot(Axis("Loss target", log=True), Axis("Highest threshold over capacity"))
    for index, demand in enumerate(table.distinct("demand")):
        rows, own = table.where(demand=demand), " (yours)" * (index == 0)
        by_target.line(
            f"Demand {chance(demand)}{own}",
            rows["target"],
            rows["threshold_share"],
            nth_style(index),
        )
    by_target.rule("Your target", x=given.target)
    if values["threshold"]:
        by_target.points("The answer", [given.target], [values["threshold_share"]], GREEN, size=13)
    table = outcome.tables["by_demand"]
    by_demand = Plot(
        Axis("Demand over capacity"), Axis("Share of requests at full rate", from_zero=True)
    )
    for index, target in enumerate(table.distinct("target")):
        rows = table.where(target=target)
        by_demand.line(
            f"Downgrading, loss {number(target)}",
            rows["demand"],
            rows["full_rate_share"],
            nth_style(index),
        )
    by_demand.line(
        "Pure loss: the rest are rejected", rows["demand"], rows["pure_loss_accepted"], INK
    )
    return [
        Figure(
            "target",
            "Threshold",
            "A stricter target needs more headroom, and heavier demand needs much more. A curve "
            "ends where no threshold will do.",
            "by_target",
            by_target,
        ),
        Figure(
            "quality",
            "Quality",
            "The target barely moves the full-rate share, so a very low loss is nearly free.",
            "by_demand",
            by_demand,
        ),
    ]


def answer(given: Video, outcome: Outcome) -> Answer:
    values = outcome.values
    lost = Number("Rejected under pure loss", chance(1 - values["pure_loss_accepted"]))
    if values["threshold"] is None:
        needed = Number(
            "The lowest rate needs",
            chance(given.link.least_demand / values["capacity"]),
            "of the capacity",
        )
        return Answer(
            f"No threshold keeps the loss below {number(given.target)} on this link.",
            [needed, lost],
        )
    return Answer(
        f"To keep the loss below {number(given.target)}, downgrade from "
        f"{number(values['threshold_gbps'], 4)} Gbit/s on. "
        f"Then {chance(values['full_rate_share'])} of streams get their full rate.",
        [
            Number(
                "Threshold",
                chance(values["threshold_share"]),
                f"{values['threshold']:,} of {values['capacity']:,} units",
            ),
            Number("Full-rate share", chance(values["full_rate_share"])),
            Number("Loss", chance(values["loss"])),
            lost,
        ],
        finite_link(given.link.but(threshold=values["threshold"]), values["capacity"]),
    )


PRESETS = [
    Preset("Figure 3: video on 10 Gbit/s"),
    Preset("Figure 4: the price in quality", {"target": 1e-6}, "quality"),
    Preset(
        "Three qualities on 100 Gbit/s",
        {
            "rates_mbps": [2.5, 5, 15],
            "loads": [4000, 12_000, 3500],
            "link_gbps": 100,
            "target": 1e-6,
        },
    ),
]

VIEW = View(STUDY, "Video threshold", PRESETS, answer, figures)
