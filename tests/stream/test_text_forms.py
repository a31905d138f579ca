"""Logs as they arrive in mails and bug reports give the figures of their plain form."""

import html
import re
import textwrap
from email.message import EmailMessage

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firedesk.stream.summary import stream_facts
from firedesk.stream.verdict import judge
from tests.support.logs import LOGS, PACKETS, as_table, figures_of, refusal_of, reports_of
from tests.support.streams import as_firebug, as_trace, sine, stream

PLAIN = {kind: figures_of(log) for kind, log in LOGS.items()}
GREETING = "Hi,\n\nI saw no amdtp_packet: lines. Is 00020010 90023800 bad on Isoch channel 0?\n\n"


def quoted(text, mark="> "):
    return "".join(mark + line for line in text.splitlines(keepends=True))


def wrapped(text, width):
    return "".join(textwrap.fill(line, width) + "\n" for line in text.splitlines())


def saved_mail(text, encoding):
    message = EmailMessage()
    message["Subject"] = "Crackles"
    message.set_content(GREETING + quoted(text, "> > "), cte=encoding)
    message.add_alternative(f"<pre>{html.escape(text)}</pre>", subtype="html")
    return bytes(message)


FORMS = {
    "quoted": quoted,
    "nested": lambda text: quoted(text, "  >> > "),
    "first name": lambda text: quoted(text, "    Takashi> "),
    "initials": lambda text: quoted(text, "TS> "),
    "bars": lambda text: quoted(text, "| "),
    "tabs": lambda text: quoted(text.replace(" ", "\t"), "\t"),
    "among text": lambda text: f"{GREETING}```\n{text}```\n\n-- \nAnn, 555 0100\n",
    "double spaced": lambda text: quoted(text.replace("\n", "\r\n\r\n")),
    "utf-16": lambda text: quoted(text).replace("\n", "\r\n").encode("utf-16"),
    "legacy spaces": lambda text: quoted(text).replace(" ", "\xa0").encode("cp1252"),
    "full width": lambda text: text.replace("2", "\uff12"),
    "thin spaces": lambda text: text.replace(" ", "\u2009"),
    "coloured": lambda text: quoted(text, "\x1b[1;32m>\x1b[0m "),
    "wrapped": lambda text: quoted(wrapped(text, 56)),
    "wrapped without marks": lambda text: wrapped(quoted(text, "> > "), 72),
    "web archive": lambda text: "<PRE>" + quoted(html.escape(text), "</I>&gt;<i> "),
    "web mail": lambda text: "<div>" + html.escape(text).replace("\n", "<br>"),
    "quoted-printable": lambda text: saved_mail(text, "quoted-printable"),
    "base64": lambda text: saved_mail(text, "base64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_log_in_each_form(form):
    assert {kind: figures_of(FORMS[form](log)) for kind, log in LOGS.items()} == PLAIN


MARGINS = [
    "{n:6}\t",
    "{n}:",
    "{n}. ",
    "{n:04} | ",
    "[{time:12.6f}] ",
    "[{time:12.6f}] snd_bebob fw1.0: ",
    "[Sun Dec 20 13:59:{second:02} 2026] ",
    "Dec  9 13:59:{second:02} studio kernel: [{time:12.6f}] ",
    "Dec 20 13:59:{second:02} studio-2 firebug[812]: ",
    "2026-12-20T13:59:{second:02}.123456+01:00 studio firebug: ",
    "13:59:{second:02}.{n:03} ",
    "> {n} ",
    "log.txt:{n}:",
    "1797775162.{n:06} ",
    "2026-12-20 13:59:{second:02},123 INFO ",
    "[{time:12.6f}] [T{n}] firewire_ohci 0000:03:00.0: ",
]


def with_margin(text, margin, first=990):
    return "".join(
        margin.format(n=n, time=n / 100, second=n // 20 % 60) + line
        for n, line in enumerate(text.splitlines(keepends=True), first)
    )


@pytest.mark.parametrize("margin", MARGINS)
def test_line_numbers_and_stamps_in_front(margin):
    assert {kind: figures_of(with_margin(log, margin)) for kind, log in LOGS.items()} == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        with_margin(re.sub(r"(?m)^ +00\w0 ", "", LOGS["firebug"]), "{n} "),
        with_margin(LOGS["firebug"], "{n} > "),
        wrapped(with_margin(LOGS["firebug"], "[{time:f}] "), 66),
        re.sub(r"(?m)^(?=\d)", "[12345.678901] ", LOGS["firebug"]),
        with_margin(LOGS["firebug"], "[  +0.{n:06}] ").replace("  +0.000990", "Dec20 13:59"),
    ],
    ids=["no offsets", "quoted within", "wrapped", "not on the rows", "dmesg -H"],
)
def test_other_margins_of_a_firebug_log(text):
    assert figures_of(text) == PLAIN["firebug"]


@pytest.mark.parametrize("offset", [r"\g<0>", ""])
def test_a_numbered_firebug_log_that_begins_within_a_packet_is_no_table(offset):
    text = re.sub(r"(?m)^ +00\w0 ", offset, LOGS["firebug"]).split("\n", 1)[1]
    assert figures_of(with_margin(text, "{n} ")) == figures_of(as_firebug(PACKETS[1:]))


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("000200zz 9001zz59 18", 1),
        ("00020", 1),
        ("00020000 and so on for a while", 1),
        ("2026-12-20 13:59", 0),
        ("Linux 6.1.0 x86_64", 0),
        ("41", 0),
    ],
)
def test_what_counts_as_a_row_beside_a_table(line, count):
    table = as_table(PACKETS, "{first:08x} {second:08x} {quadlets}")
    assert reports_of(f"{line}\n{table}{line}\n")[0].unreadable_lines == 2 * count


def test_a_numbered_line_may_mark_a_cut():
    text = as_firebug(PACKETS[:20]) + "[snip]\n" + as_firebug(PACKETS[27:])
    assert figures_of(with_margin(text, "{n}  ")) == figures_of(text)


def test_real_logs_quoted_in_a_mail(shared):
    names = ["apogee-duet/iso-48k-firebug.txt", "echo-audiofire/cip-fireworks-96k-out-of-order.txt"]
    for text in ((shared / "captures" / name).read_text() for name in names):
        assert figures_of(GREETING + quoted(wrapped(text, 68), "> > ")) == figures_of(text)


@pytest.mark.parametrize("write", [as_firebug, as_table])
def test_a_reply_is_a_gap_only_where_it_has_taken_the_place_of_packets(write):
    def answered(rest):
        return quoted(write(PACKETS[:20])) + "\nThis looks odd.\n\n" + quoted(write(PACKETS[rest:]))

    assert figures_of(answered(20)) == figures_of(write(PACKETS))
    for text in (answered(27), write(PACKETS[:20]) + "[snip]\n" + write(PACKETS[27:])):
        assert [each.trouble.name for each in reports_of(text)[0].incidents] == ["GAP"]


def test_one_row_of_a_table_does_not_hide_the_log_after_it():
    assert figures_of("18 00020000 90021000\n" + LOGS["firebug"]) == PLAIN["firebug"]


@pytest.mark.parametrize("between", ["   ", " [actual {}] s400  ", " s400: 0000  "])
@pytest.mark.parametrize("width", [999, 72])
def test_firebug_data_on_the_packets_own_line(between, width):
    text = "".join(
        f"{each.cycle // 8000:03}:{each.cycle % 8000:04}:1000  Isoch channel 0, tag 1, sy 0, size "
        f"{len(bytes(each))}{between.format(len(bytes(each)))}{bytes(each).hex(' ', 4)}\n"
        for each in PACKETS
    )
    assert figures_of(wrapped(text, width)) == PLAIN["firebug"]


@pytest.mark.parametrize(
    ("line", "format"),
    [
        (
            "002:0500:1000  Isoch channel 0, tag 1, sy 0, size 296   00090020 90021000",
            "48 kHz, DBS 9",
        ),
        ("12 0400 1032 0x01100010 0x90041000", "96 kHz, DBS 16"),
        ("02 0002 1032 0x01100010 0x90041000", "96 kHz, DBS 16"),
    ],
)
def test_a_single_line_has_its_format(line, format):
    (report,) = reports_of(line)
    assert (str(report.format), report.quirks, report.skipped) == (format, (), {})


@pytest.mark.parametrize(
    ("line", "format"),
    [
        ("12 0400 1032 0x01100010 0x90041000", "96 kHz, DBS 16, blocking"),
        ("72 00020000 90021000", "48 kHz, DBS 2, blocking"),
        ("56 00020000 90021000", "48 kHz, DBS 2, non-blocking"),
        ("12 00020000 90011000", "44.1 kHz, DBS 2, non-blocking"),
    ],
)
def test_a_single_row_has_no_figures_but_its_format(line, format):
    assert stream_facts(reports_of(line)[0]) == [("Format", format), ("Packets", "1, 0 empty")]


def test_a_few_packets_give_no_rate_and_no_share_of_missing_stamps():
    data = [n for n, each in enumerate(PACKETS) if each.data]
    seven, eight = (reports_of(as_table(PACKETS[: data[n]]))[0] for n in (7, 8))
    assert (seven.figures, judge(seven, 2).health.value) == (None, "unknown")
    assert judge(eight, 2).health.value == "good"
    few, many = (re.sub(r"(?m)\w{4}$", "ffff", as_table(PACKETS[:n])) for n in (31, 32))
    assert (reports_of(few)[0].missing_stamps, reports_of(many)[0].missing_stamps > 0.9) == (
        0,
        True,
    )


@pytest.mark.parametrize("place", [0, 20, -1])
@pytest.mark.parametrize(
    ("write", "garble"),
    [
        (as_table, lambda line: line.replace(" 90", " 9?")),
        (as_table, lambda line: line.replace(" 0", " ", 1)),
        (as_table, lambda line: line[:-12] + "\n"),
        (as_table, lambda line: line[-14:]),
        (as_firebug, lambda line: line.replace("Isoch", "Is#ch")),
        (as_firebug, lambda line: line.replace(":", "?", 1)),
        (as_trace, lambda line: line.replace("ffc1", "ff")),
        (as_trace, lambda line: line[-50:]),
    ],
)
def test_a_garbled_line_is_counted_wherever_it_stands(write, garble, place):
    lines = [write([each]) for each in PACKETS]
    lines[place] = garble(lines[place])
    (report,) = reports_of(GREETING + "".join(lines) + "Thanks,\nAnn, 555 0100\n")
    assert (report.packets, report.dbc_breaks) == (len(PACKETS) - 1, 0)
    assert dict(stream_facts(report))["Skipped"] == "1 unreadable line"


@pytest.mark.parametrize("rows", [1, 40])
@pytest.mark.parametrize("format", ["80", "82", "a0"])
def test_a_table_of_video_or_of_a_makers_own_format_says_so(format, rows):
    refusal = refusal_of(as_table(PACKETS[:rows]).replace(" 90", f" {format}"))
    assert refusal.startswith("log is a table of CIP headers, but none of its packets can be used")
    assert f"(not audio: {rows})" in refusal


def test_a_config_rom_is_not_taken_for_a_table():
    assert "has no isochronous packets" in refusal_of("414 0c0083c0 81000005\n")


def test_the_data_of_other_traffic_is_not_taken_for_a_packets():
    text = "001:0001:0722  Isoch channel 0, tag 1, sy 0, size 72\n"
    text += "001:0001:2603  BWrite from ffc0 to ffc2\n  0000   00020000 90021000\n"
    assert "(short: 1)" in refusal_of(text)


@pytest.mark.parametrize(
    "row",
    [
        "{seconds:02} {cycle:04} {size:4} 0x{first:08x} 0x{second:08x}",
        "{seconds}:{cycle:04} {first:08X} {second:08X} {size}",
        "{index} {seconds} {cycle} {quadlets:03} {first:08x} {second:08x} 2",
        "{index} {first:08x} {second:08x} {size:#x}",
        "2 {index} {quadlets} {first:08x} {second:08x}  <- note 12",
        "| {quadlets} | `{first:08x}` | `{second:08x}` |",
        '"{index}";"{size}";"{first:08x}";"{second:08x}"',
        "[  71.{cycle:06}] snd_bebob fw1.0: {first:08x} {second:08x} {quadlets}",
    ],
)
def test_a_table_with_other_columns(row):
    assert figures_of("sec cycle size CIP0 CIP1\n" + as_table(PACKETS, row)) == PLAIN["table"]


def test_a_column_that_would_make_every_packet_empty_does_not_hide_a_fault():
    packets = PACKETS[:20] + PACKETS[27:]
    text = as_table(packets, "2 {first:08x} {second:08x} {quadlets}")
    assert figures_of(text) == figures_of(as_table(packets))


def test_of_two_readings_without_faults_the_one_without_quirks_is_taken():
    packets = stream(0.001, 176400, [sine(-6)] * 6, blocking=False)[3:7]
    (report,) = reports_of(as_table(packets, "{size} {first:08x} {second:08x}"))
    assert report.quirks == ()


def test_an_old_trace_may_have_any_space_within_its_header():
    text = as_trace(PACKETS, "4.7")
    assert figures_of(text.replace(" 9001", "\x1f9001")) == figures_of(text)


def test_an_empty_cell_is_a_damaged_packet_and_no_fault_of_the_device():
    text = as_table(PACKETS, "{index},{quadlets},{first:08x},{second:08x}")
    (report,) = reports_of(text.replace("\n2,18,", "\n2,,"))
    assert (report.skipped, report.dbc_breaks) == ({"short": 1}, 0)


@pytest.mark.parametrize("seconds", [8, 128])
def test_a_tables_own_times_show_a_dropout_across_their_wrap(seconds):
    packets = stream(0.01, 96000, [sine(-6)] * 16, start=8000 * seconds - 30)
    for each in packets:
        each.cycle %= 8000 * seconds
    row = "{seconds} {cycle} {size} {first:08x} {second:08x}"
    (report,) = reports_of(as_table(packets[:21] + packets[45:], row))
    assert (str(report.format), report.seconds) == ("96 kHz, DBS 16", pytest.approx(0.01, abs=2e-4))
    assert [each.trouble.name for each in report.incidents] == ["DROPOUT"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (re.sub(r"(?m)^ .*\n", "", LOGS["firebug"]), "a FireBug log"),
        (LOGS["firebug"].replace(" 9001", " 8001"), "a FireBug log"),
        (LOGS["firebug"].replace(", tag 1", ""), "a FireBug log"),
        ("Apple FireBug 2.3 05.04.01\n", "a FireBug log"),
        (re.sub(r"\{.*", "{}", LOGS["trace"]), "a kernel trace"),
        ("# tracer: nop\n#\n", "a kernel trace"),
        (as_table(PACKETS, "{first:08x} {second:08x}"), "a table of CIP headers"),
        (as_table(PACKETS, "{index} {first:08x} {second:08x}"), "a table of CIP headers"),
        (as_table(PACKETS, "18 {index} {first:08x} {second:08x}")[:500], "a table of CIP headers"),
    ],
    ids=lambda value: value[:9],
)
def test_a_known_kind_without_a_usable_packet_says_so(text, kind):
    assert refusal_of(text).startswith(f"log is {kind}, but none of its packets can be used: ")


def test_a_stream_whose_data_was_lost_is_not_said_to_have_none():
    (report,) = reports_of(LOGS["firebug"].replace("[actual 72]", "[actual 16]"))
    assert judge(report, 2).text == "None of its data packets can be used (short: 26)."


@settings(max_examples=25)
@given(st.sampled_from(sorted(LOGS)), st.randoms(use_true_random=True))
def test_a_garbled_log_gives_figures_or_a_refusal(kind, random):
    words = re.split(r"(\W)", LOGS[kind][:900])
    for _ in range(12):
        others = ["", "\n", ">", "0x", "ffffffff", "99999", "٣", "\0", random.choice(words)]
        words[random.randrange(len(words))] = random.choice(others)
    assert (refusal_of("".join(words)) or "log ").startswith("log ")
