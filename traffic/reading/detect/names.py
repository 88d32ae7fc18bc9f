"""What the name of a column suggests about its role. The data has the last word."""

import re
from typing import Literal

from traffic.reading.cells.shapes import words

_UNIT = (
    "[mµμu]?s|[mu]?secs?|millis|micros|(milli|micro)?seconds?|sek|sekunden|mins?|minutes?|minuten"
    "|hrs?|hours"
)
_TRAILER = re.compile(rf"( (in )?({_UNIT}|utc|gmt|local|epoch|unix|iso|h+ mm ss|m+ ss))+$")
_OF = "(call|flow|session|conn|connection|interval|period|acct|cdr|record|contact|conversation|segment|leg)?"
_WHEN = "(date|time|datetime|timestamp|stamp|ts|at|on|epoch)?"
_CALLS = "(calls?|flows?|sessions?|attempts?|requests?|contacts?|chats?|connections?)"
_ROOM = "(channels?|circuits?|trunks?|lines?|tchs?|ports?|agents?|seats?|capacity)"

# Each role has likely names and then possible ones, matched whole, without spaces, case or units.
_ROLES = {
    "start": (
        f"{_OF}(start|started|starting|begin|beginning|setup|seizure|origination|initiated){_WHEN}"
        "|(date|time|datetime|hour)(start|started|starting|beginning|origination)"
        "|stime|(date)?firstseen|dateflowstart|firstswitched|arrivaltime|from(time|date)"
        "|beginn|startzeit|d[ée]but|inicio|inizio|(开始|起始|開始)(时间|時間|時刻|日時)",
        f"({_OF}|result|event|sample|collect|report)(date|time|datetime|dateandtime|timestamp)"
        "|ts|epoch|when|(time)?(interval|period|slot|bucket)|hour|halfhour|day|arrival|arrived(at)?|first"
        "|from|created(at)?|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|horodatage|时间|日時|時刻",
    ),
    "end": (
        f"{_OF}(end|ended|ending|stop|stopped|finish|finished|released?|disconnect(ed)?|hangup|cleared){_WHEN}"
        "|(date|time|datetime|hour)(end|ended|ending|disconnect)|etime|ltime|(date)?lastseen"
        "|dateflowend|lastswitched|to(time|date)|ende|endzeit|fin|(结束|終了)(时间|時間|時刻|日時)",
        "te|last|to|until",
    ),
    "date": (".*(date|datum|fecha).*|day|tag|jour|d[ií]a|giorno|dt|ds|yy(yy)?mmdd|日期|日付",),
    "weekday": ("(week)?day(ofweek|name|number|no)?|dow|wochentag",),
    "days": (
        "(calendar|iso)?(week|wk|month)(no|num|number|name|id)?|(week)?day(type|kind|group)|typeofday"
        "|kw|woche|semaine|semana|monat|mois|mes|tagestyp",
    ),
    "unit": ("units?|uom|unitofmeasure(ment)?|einheit|unit[ée]|unidad|单位",),
    "year": ("year|yr|yyyy|jahr",),
    "month": ("month|mon|monat",),
    "hour": ("(start|end)?(hour|hr|hh)(s|ofday|oftheday|no|num|number|id|start|starting|beginning|end|ending)?"
             "|stunde|heure|hora|ora|小时|時",),
    "minute": ("(start)?(minute|min)(ofday|oftheday|no|number|id)?|mm",),
    "quarter": ("(quarter|qtr|qh)(hour|ofhour|no|number|id)?|viertelstunde",),
    "class": (
        "(traffic|service|flow|qos)?class(name|id)?|[egnu]?(utran|nr)?cell(name|id)?|klasse|classe|zelle"
        "|cellule|小区(名称)?|セル",
        "(call|flow|service|traffic)?type|service|category"
        "|(sector|site|trunk|trunkgroup|group|queue|skill|split|route|csq|huntgroup|square)(name|id)?",
    ),
    "installed": (
        f"(no|num|number)?(of)?((installed|equipped|provisioned|configured|defined|available)({_ROOM})?"
        f"|{_ROOM}(installed|equipped|provisioned|configured|defined|available))",
        "(no|num|number|n|total)?(of)?(channels|circuits|trunks|lines|tchs?|capacity)|(trunk)?groupsize",
    ),
    "outcome": ("(call|final|contact)?(status|outcome|disposition|result|state)",),
    "call": (
        "(global|unique|sip|acct|master|initial|root|parent)?"
        "(call|session|conversation|contact|interaction|linked|unique|correlation|anruf|gesprächs)"
        "(id|uuid|guid|ref|reference|identifier|key)|uuid|ucid|id(de|d|dela)?(appel|llamada)|通话id",
    ),
    "length": (
        "(interval|period|granularity|gran|gp|measurement(period|interval)?|granularityperiod)(length|duration)?",
    ),
}  # fmt: skip

_TIME_WORDS = (
    r"times?|duration|dur|length|delay|[mu]?secs?|s|ms|seconds|mins?|minutes|hours|avg|average|mean"
    r"|temps|dur[ée]e|tiempo|duraci[óo]n|tempo|durata|\w+dauer|\w+时长|\w+時間"
)
_PARTS = {
    "billed": r"bill\w*|charge\w*",
    "handle": r"aht|handl(e|ing)|handled (time|duration)|tmo|dmt|bearbeitungs\w+",
    "wrap": r"acw|wrap\w*|after (call|contact)( work)?|work time|clerical|nachbearbeitung\w*|post appel"
    r"|\w*(后处理|整理|後処理)\w*",
    "wait": r"wait\w*|queue[d]?|queu(e)?ing|q|asa|speed (of )?ans(wer)?|to answer|ivr|vru|delay"
    r"|warte\w+|attente|espera|attesa|(排队|等待|待ち)\w*",
    "ring": r"ring(ing|time|secs?)?|alert\w*|setup|dial(l?ing)?|pdd|klingel\w*|ruf(dauer|zeit)|sonnerie"
    r"|timbrado|squillo|(振铃|呼出)\w*",
    "hold": r"hold(time|secs?)?|held|park(ed)?|halte(dauer)|garde|retenci[óo]n|保持\w*",
    "talk": r"talk\w*|att|connect(ed)?|conversation|ser|service|acd ?time|speech|gespräch(szeit)?"
    r"|agent interaction|hablado|conversaci[óo]n|conversazione",
}
"""The stretches of a call. Those in `_PLAINLY_TIMES` need no word such as "time" beside them."""
_PLAINLY_TIMES = (
    r"aht|acw|asa|att|pdd|billsec|(talk|ring|hold|wrap|wait|alert)(ing|time|secs?| ?up)?|\w+zeit"
    r"|tmo|dmt|nachbearbeitung|post appel"
)
_WHOLE = (
    r"\b(duration|dur|holding|mht|aht|acd|aloc|elapsed|td|length|\w*dauer|dur[ée]e|duraci[óo]n|durata"
    r"|(session|occupancy|occupation|busy|usage|total|air) ?time)\b|duration|时长|(通話|保留)時間"
)
_NOT_AN_AMOUNT = re.compile(
    r"\b(max\w*|minimum|longest|shortest|peak|std\w*|median|percent\w*|pct|ratio|level|id|cost|price"
    r"|target|threshold|forecast\w*|capacity|available|configured|idle|iat|code|port)\b|^min \w"
)
_OUTCOMES = re.compile(
    r"\b(aban\w*|abn\w*|lost|block\w*|fail\w*|drop\w*|miss\w*|reject\w*|overflow\w*|congest\w*|unanswered"
    r"|busy(?! (hour|channels?))|transfer\w*|held|queued|waiting|within|short|voicemail)\b"
)
_ARRIVALS = (
    r"\b(offered|received|presented|attempts?|att|bids|bhca|arrivals?|requests?|entered|angeboten\w*)\b"
    r"|^(n ?)?offer(ed)?$|^nco$|callsoffered|\b(re[çc]us|pr[ée]sent[ée]s|recibidas|ofrecidas)\b|呼入量",
    rf"^((n|no|num|number|of|total|new|all|count) )*{_CALLS}( (count|volume|total|per \w+|s|h))*$"
    r"|^(n|num|total)?calls$|callcount|^(cps|caps|anrufe|appels|llamadas)$|呼叫次数|呼数",
    rf"\b(in(bound|coming)?|out(bound|going)?) {_CALLS}\b|\b{_CALLS} (in|out)(bound|coming|going)?\b"
    r"|^(in|out)(bound|coming|going)$",
    rf"\b(answered|handled|connected|completed|acd) {_CALLS}\b|\b{_CALLS} (answered|handled)\b"
    r"|^(answered|handled|nch|counts?|n|volume|anzahl)$|\b(seizures?|peg ?count)\b|\bcalls\b",
)
ANSWERED = 3
"""The rank of a count that leaves out the calls which were not answered."""
_LINES = "(channels?|lines?|trunks?|circuits?)"
_GAUGE = (
    rf"\b(concurrent|simultaneous|active|concurrency)\b|\b{_LINES} (in use|busy)|\bbusy {_LINES}"
)
_TRAFFIC = r"\b(traffic|load|usage|verkehr|trafic|tr[áa]fico)\b|话务量|呼量"
_ABANDONED = (
    r"\b(abb?an\w*|abn\w*|missed|unanswered|aufleger|verloren\w*|perdid\w+|perdus?)\b|放弃|放棄"
)

GroupKind = Literal["channels", "agents", "place", "topic", "other", "unknown"]
_GROUPS: dict[GroupKind, str] = {
    "channels": r"(trunk|(trunk|line|circuit|channel) ?(group|grp)|\btgn?|\b[egnu]?(utran|nr)?cell"
    r"|\bsector|\bsite|tower|antenna|^e?cg?i|^lac|\bmast|\bbts|node ?b|\b[eg]nb|base ?station"
    r"|\broute|^group|^square|zelle|cellule|bündel|faisceau|小区(名称)?|セル)s?$",
    "agents": r"((?<!in )\bqueue|skill( ?(set|group))?|split|\bcsq|hunt ?group|warteschlange)s?$",
    "place": r"(\bclass|klasse|classe|service|branch|office|location|region|area|zone|city|store"
    r"|department|dept|team|campaign|gateway|gw|node|switch|server|pool|link|carrier|tenant|station"
    r"|cent(er|re)|standort|filiale|agence|sede)s?$",
    "topic": r"type|typ\b|categor|kategorie|topic|subject|product|purpose|language|priority|media"
    r"|direction|\bdir\b|richtung|kind|proto|application|\bapp\b|thema|motif|motivo|tipo",
    "other": r"status|state|outcome|result|esito|dispos|reason|cause|answer|resolved|aband|flag|\bis\b"
    r"|agent|operator|user|employee|\brep\b|\bext|caller|callee|call(ing|ed)|dial|phone|customer"
    r"|account|\b(from|to|src|dst|source|dest\w*|sa|da|pc|terminal|guest|list|ip|addr\w*|port|co|cd|line|vru|channel)\b"
    r"|code[cr]|rule|\btags?\b|country|vendor|model|device|nebenstelle|level|version|gender|room"
    r"|rating|score|satisf|sentiment|comment|note|detail|descr|event|method|action|context"
    r"|time|date|day|hour|week|month|year|bucket|shift|period|interval|cost|price|currency|unit|^$",
}
"""Cells and trunks have channels of their own, and queues have agents. A place may have either.
A topic shares them, and the other labels are not what anybody sizes by."""


def _plain(name: str) -> str:
    """Leave out what stands in brackets."""
    return words(re.sub(r"[(\[].*", "", name)) or words(name)


def rank(name: str, role: str) -> int | None:
    """Return 0 for a likely name of the role, and 1 for a possible one."""
    plain = _plain(name)
    keys = {text.replace(" ", "") for text in (plain, _TRAILER.sub("", plain))}
    keys |= {re.sub("(milli|micro|nano)?seconds$", "", key) for key in keys}
    for place, pattern in enumerate(_ROLES[role]):
        if any(re.fullmatch(pattern, key) for key in keys):
            return place
    return None


def is_amount(name: str) -> bool:
    """Tell whether it could be a load, a count or a time, and is not a statistic or a setting."""
    return "%" not in name and not _NOT_AN_AMOUNT.search(words(name))


def stretch(name: str, is_spelt: bool = False) -> str | None:
    """Tell which part of a call a column of times holds: one of `_PARTS`, "whole", or "other".

    `is_spelt` tells that its cells look like 0:03:25, so that it is a time whatever its name.
    """
    text = words(name)
    if not is_amount(name) or re.search(r"\b(count|number|num|no|aband\w*)\b", text):
        return None
    is_time = is_spelt or re.search(rf"\b({_TIME_WORDS})\b|(time|duration|secs?|zeit)\b", text)
    if not is_time and re.search(r"\b(calls|attempts)\b", text):
        return None
    for part, pattern in _PARTS.items():
        if re.search(rf"\b({pattern})(time|duration)?\b", text) and (
            is_time or re.fullmatch(rf"(total |on )?({_PLAINLY_TIMES})", _plain(name))
        ):
            return part
    if re.search(_WHOLE, text) or re.fullmatch(rf"((call|total) )?({_UNIT})", text):
        return "whole"
    return (
        "other" if is_spelt or re.search(r"\b(time|secs?|seconds|minutes|mins)\b", text) else None
    )


def is_mean(name: str) -> bool:
    return bool(
        re.search(
            r"\b(avg|average|mean|aht|mht|att|asa|aloc|per call|ave?)\b|^acd$|平均", words(name)
        )
    )


def is_total(name: str) -> bool:
    pattern = (
        r"\b((sub|grand)? ?totals?|totale?|sum|summe|summary|all|overall|gesamt|合计|总计|合計)\b"
    )
    return bool(re.search(pattern, words(name)))


def arrivals_rank(name: str) -> int | None:
    """Return 0 for offered calls, then ranks for plain calls, calls in one direction, and answered ones."""
    text = _plain(name)
    if not is_amount(name) or _OUTCOMES.search(text) or is_gauge(name) or stretch(name):
        return None
    return next((n for n, pattern in enumerate(_ARRIVALS) if re.search(pattern, text)), None)


def counts_abandoned(name: str) -> bool:
    text = words(name)
    is_other = re.search(rf"\b({_TIME_WORDS}|rate|short|within|in \d+|after|before)\b", text)
    return is_amount(name) and not is_other and bool(re.search(_ABANDONED, text))


def is_abandon_rate(name: str) -> bool:
    is_rate = "%" in name or re.search(r"\b(rate|pct|percent\w*|ratio|quote)\b", words(name))
    return bool(is_rate and re.search(_ABANDONED, words(name)))


def is_stamp(name: str) -> bool:
    return bool(re.search(r" (ts|epoch|(time ?)?stamp|at)$", words(name)))


def group_kind(name: str) -> GroupKind:
    """Tell what the values of a column of labels are likely to be."""
    text = re.sub(r"(?: ?(?:name|id|no|nr|num|number|code|label|key))+$", "", _plain(name))
    kinds = (kind for kind, pattern in _GROUPS.items() if re.search(pattern, text))
    return next(kinds, "unknown")


def is_statistic(label: str) -> bool:
    pattern = r"min(imum)?|max(imum)?|peak|median|p\d\d|forecast|actual|plan(ned)?"
    return bool(re.fullmatch(pattern, words(label))) or is_mean(label)


def is_outcome(name: str) -> bool:
    return bool(_OUTCOMES.search(words(name)))


def is_gauge(name: str) -> bool:
    """Calls in progress are erlangs already."""
    return bool(re.search(_GAUGE, words(name)))


def is_traffic(name: str) -> bool:
    return bool(re.search(_TRAFFIC, words(name)))


def roles_named(row: list[str]) -> int:
    """Count how many different roles the cells of a row suggest."""
    names = [cell[:80] for cell in row]
    roles = sum(
        any(rank(name, role) is not None for name in names) for role in ("start", "end", "class")
    )
    amounts = stretch, is_traffic, lambda name: arrivals_rank(name) is not None
    return (
        roles + sum(any(map(test, names)) for test in amounts) + ("erl" in " ".join(names).lower())
    )
