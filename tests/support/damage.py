"""Hypothesis strategies for descriptors that have been cut or corrupted."""

from hypothesis import strategies as st


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    interesting = st.sampled_from([0, 1, 2, 0x7F, 0x80, 0x81, 0x82, 0x83, 0xF0, 0xFD, 0xFE, 0xFF])
    for _ in range(draw(st.integers(0, 6))):
        data[draw(st.integers(0, len(data) - 1))] = draw(interesting | st.integers(0, 255))
    keep = draw(st.just(len(data)) | st.integers(0, len(data)))
    return bytes(data[:keep])
