"""The stored layouts of well-known exports. To add one, add an entry to `EXPORTS`.

Names are matched without case, spaces or punctuation. A duration is the sum of all its columns that
the file has, and another role takes the first. Each entry's comment names the source of its fields.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from traffic.layout import ROLES, Layout
from traffic.reading.cells.shapes import compact


@dataclass(frozen=True)
class Export:
    name: str
    signature: str
    """Columns that it has, and that other files do not have together."""
    layout: Layout
    order: str = ""
    """Its columns, if it is written without a header."""
    marks: tuple[tuple[int, str], ...] = ()
    """How to know it without a header: places from 0, and patterns for their cells."""
    note: str = ""


def _calls(**fields: Any) -> Layout:
    """Make the layout of a file of calls. A role's columns are given as one text."""
    roles = {role: fields.pop(role).split() for role in ROLES if role in fields}
    return Layout.model_construct(
        **{"rows": "calls", "roles": roles, "duration_unit": "seconds", **fields}
    )


_STAMP = r"\d{4}[-/]\d\d[-/]\d\d \d\d:\d\d.*"
_DISPOSITION = "ANSWERED|NO ANSWER|BUSY|FAILED|CONGESTION|CANCEL"
_ASTERISK = Export(
    "Asterisk",
    "billsec disposition duration",
    _calls(
        start="start calldate",
        duration="duration",
        call="channel uniqueid linkedid",
        partner="dstchannel",
        partner_prefix="Local/",
    ),
    note="A call holds a channel while it rings, so the load uses 'duration' and includes "
    "unanswered calls. For talk time, choose the column 'billsec'.",
)

EXPORTS = [
    # cdr_csv.c. Up to five more columns follow if they are switched on. FreePBX's table has a header.
    replace(
        _ASTERISK,
        order="accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end "
        "duration billsec disposition amaflags",
        marks=((14, _DISPOSITION),),
    ),
    # The same from cdr_custom, with 19 columns.
    replace(
        _ASTERISK,
        order="clid src dst dcontext channel dstchannel lastapp lastdata start answer end duration "
        "billsec disposition amaflags accountcode uniqueid userfield sequence",
        marks=((13, _DISPOSITION),),
    ),
    # The template "example" of cdr_csv.conf.xml.
    Export(
        "FreeSWITCH",
        "start_stamp billsec duration",
        _calls(start="start_stamp", duration="duration", call="uuid", partner="bleg_uuid"),
        order="caller_id_name caller_id_number destination_number context start_stamp answer_stamp "
        "end_stamp duration billsec hangup_cause uuid bleg_uuid accountcode read_codec write_codec",
        marks=((4, _STAMP), (6, _STAMP), (9, "[A-Z]+(_[A-Z]+)+")),
    ),
    # The CDR fields of Unified Communications Manager. Its `duration` leaves out ringing.
    Export(
        "Cisco CUCM",
        "dateTimeOrigination dateTimeDisconnect",
        _calls(
            start="dateTimeOrigination",
            end="dateTimeDisconnect",
            call="origLegCallIdentifier globalCallID_callId",
        ),
    ),
    # The SMDR fields of IP Office.
    Export(
        "Avaya SMDR",
        "Call_Start Connected_Time Ring_Time",
        _calls(
            start="Call_Start",
            duration="Connected_Time Ring_Time Hold_Time Park_Time",
            call="Call_ID",
            legs_share_start=True,
        ),
        order="Call_Start Connected_Time Ring_Time Caller Direction Called_Number Dialled_Number "
        "Account Is_Internal Call_ID Continuation Party1Device Party1Name Party2Device Party2Name "
        "Hold_Time Park_Time",
        marks=((0, _STAMP), (1, r"\d+:\d\d:\d\d"), (4, "[IO]"), (10, "[01]")),
    ),
    # The call log report.
    Export(
        "3CX",
        "Call_Time Ringing Talking",
        _calls(start="Call_Time", duration="Ringing Talking", call="Call_ID", blank_is_zero=True),
    ),
    # The CDR output fields. Its `duration` is empty for a call that was not answered.
    Export(
        "3CX",
        "historyid time-start time-end",
        _calls(start="time-start", end="time-end", call="historyid"),
        order="historyid callid duration time-start time-answered time-end reason-terminated",
        marks=((0, r"Call \d+"), (3, _STAMP), (5, _STAMP)),
    ),
    # FreeRADIUS's table radacct. A session that is still open has its time so far.
    Export(
        "RADIUS",
        "acctstarttime acctsessiontime",
        _calls(
            start="acctstarttime",
            duration="acctsessiontime",
            call="acctuniqueid",
            blank_is_zero=True,
        ),
    ),
    # Accounting packets (RFC 2866). Each says how long its session has lasted by then.
    Export(
        "RADIUS",
        "Acct-Status-Type Acct-Session-Time",
        _calls(
            end="Received Event-Timestamp Timestamp",
            duration="Acct-Session-Time",
            call="Acct-Unique-Session-Id Acct-Session-Id",
            blank_is_zero=True,
        ),
    ),
    # conn.log. A connection of one packet has no duration.
    Export(
        "Zeek",
        "ts id.orig_h duration",
        _calls(start="ts", duration="duration", call="uid", blank_is_zero=True),
    ),
    # nfdump -o csv.
    Export("nfdump", "ts te td", _calls(start="ts", duration="td")),
    # The header of CICFlowMeter's output, in three spellings.
    *(
        Export(
            "CICFlowMeter",
            f"Flow_Duration {mark}",
            _calls(start="Timestamp", duration="Flow_Duration", duration_unit="microseconds"),
        )
        for mark in ("Tot_Fwd_Pkts", "Total_Fwd_Packets", "Total_Fwd_Packet")
    ),
]


def places_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Find the place of each wanted name that the file has."""
    keys = list(map(compact, names))
    return [keys.index(key) for key in map(compact, wanted) if key in keys]


def export_with(names: Sequence[str]) -> Export | None:
    for export in EXPORTS:
        signature = export.signature.split()
        times = export.layout.columns("start") or export.layout.columns("end")
        if places_of(times, names) and len(places_of(signature, names)) == len(signature):
            return export
    return None


def export_without_header(rows: Sequence[Sequence[str]]) -> Export | None:
    def fits(export: Export, row: Sequence[str]) -> bool:
        return all(n < len(row) and re.fullmatch(mark, row[n].strip()) for n, mark in export.marks)

    for export in EXPORTS:
        if export.marks and sum(fits(export, row) for row in rows) > len(rows) / 2:
            return export
    return None
