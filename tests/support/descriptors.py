"""Descriptors from hex, without Firedesk's writers: "[...]" is preceded by its two-byte length."""

import re

STEREO = "02 02 c000"


def packed(text):
    text = re.sub(r"'([^']*)'", lambda found: found[1].encode().hex(), text)
    while found := re.search(r"\[([^\[\]]*)\]", text):
        body = bytes.fromhex(found[1])
        text = f"{text[: found.start()]} {len(body):04x}{body.hex()} {text[found.end() :]}"
    return bytes.fromhex(text)


def block(type_and_id, sources, cluster="", details="", name="ffff"):
    return f"[{type_and_id} {name} {len(sources):02x} {' '.join(sources)} [{cluster}] [{details}]]"


def configuration(*blocks, id=1, master=STEREO, outputs=()):
    links = f"{len(outputs):02x} {' '.join(outputs)}"
    return f"[{id:04x} [{master}] {links} {len(blocks):02x} {' '.join(blocks)}]"


def audio_identifier(*configurations, lists="0000"):
    fields = f"00 {len(configurations):02x} {' '.join(configurations)}"
    return packed(f"[01 02 00 02 {lists} [[{fields}]] []]")


def text_list(*texts):
    entries = " ".join(f"[93 08 [[03] [000a ['{text}' 00]]]]" for text in texts)
    return packed(f"[86 08 [] {len(texts):04x} {entries}]")


def directory_list(*children):
    entries = " ".join(f"[90 28 {child} [[03]]]" for child in children)
    return packed(f"[86 08 [] {len(children):04x} {entries}]")
