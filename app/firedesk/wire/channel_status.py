"""The channel status block of IEC 60958. The bits are those of ALSA's asoundef.h."""

_CONSUMER_RATES = {
    0: 44.1, 2: 48, 3: 32, 4: 22.05, 6: 24, 8: 88.2, 9: 768, 10: 96, 12: 176.4, 14: 192,
}  # fmt: skip
_PROFESSIONAL_RATES = {1: 44.1, 2: 48, 3: 32}
#: How many bits a word falls short of the longest, by its code.
_BITS_SHORT = {1: 4, 2: 2, 4: 1, 5: 0, 6: 3}


def is_linear_audio(status: bytes) -> bool:
    return not status[0] & 2


def describe(status: bytes) -> str:
    is_professional = status[0] & 1
    if is_professional:
        rate, has_emphasis = _PROFESSIONAL_RATES.get(status[0] >> 6), status[0] >> 2 & 7 in (3, 7)
        bits = None
    else:
        rate, has_emphasis = _CONSUMER_RATES.get(status[3] & 15), status[0] >> 3 & 7 == 1
        short = _BITS_SHORT.get(status[4] >> 1 & 7)
        bits = None if short is None else 20 + 4 * (status[4] & 1) - short
    words = [
        "Professional" if is_professional else "Consumer",
        "linear PCM" if is_linear_audio(status) else "not PCM",
        f"{rate:g} kHz" if rate else "",
        f"{bits} bits" if bits else "",
        "emphasis" if has_emphasis else "",
        "copyright" if not is_professional and not status[0] & 4 else "",
    ]
    return ", ".join(filter(None, words))


def consumer_status(rate: int) -> bytes:
    """For linear audio of 24 bits that may be copied."""
    code = next(code for code, khz in _CONSUMER_RATES.items() if round(khz * 1000) == rate)
    return bytes([4, 0, 0, code, 0x0B]).ljust(24, b"\0")
