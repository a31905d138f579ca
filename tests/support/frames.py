"""Tells questions from changes, without any of Firedesk's own code."""


def is_a_question(frame):
    """STATUS, an inquiry, NOTIFY, or the CONTROL commands by which a descriptor is read."""
    if frame[0] != 0x00:
        return frame[0] in (0x01, 0x02, 0x03, 0x04)
    if frame[2] == 0x00:
        return is_a_vendors_question(frame)
    if frame[2] == 0x08:
        # OPEN DESCRIPTOR closes with 00 and opens for reading with 01, but for writing with 03.
        return frame[6 if frame[3] == 0x10 else 4] in (0x00, 0x01)
    return frame[2] == 0x09


def is_a_vendors_question(frame):
    """An Ensemble's status, and Echo's queries: each is its setter's command plus 1."""
    if frame[3:6] != bytes(3):
        return frame[3:8] == bytes.fromhex("00 03 db ff 01")
    category, command = frame[23], frame[27]
    is_of_the_mixer = category in (4, 5, 6, 8, 9) and command % 2
    return is_of_the_mixer or (category, command) in {(0, 0), (0, 1), (3, 1), (3, 4), (10, 8)}
