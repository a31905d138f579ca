"""A control surface on a real JACK server."""

import time
from collections import deque

from tests.support.programs import wait_until


class JackSurface:
    """It sends on NAME:out. `got` has what has come to NAME:in, in hex."""

    def __init__(self, name="surface", has_input=True):
        import jack

        self.got, self._unsent, self._input = [], deque(), None
        self.client = jack.Client(name, use_exact_name=True, no_start_server=True)
        self._output = self.client.midi_outports.register("out")
        if has_input:
            self.add_input()
        self.client.set_process_callback(self._process)
        self.client.activate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.deactivate()
        self.client.close()

    def add_input(self):
        self._input = self.client.midi_inports.register("in")

    def play(self, *messages):
        """Forgets what it has got so far."""
        self.got = []
        self._unsent.extend(map(bytes.fromhex, messages))
        wait_until(lambda: not self._unsent)

    def wait_for(self, *starts):
        """Until it has got a message that starts with each of them."""

        def missing():
            return [s for s in starts if not any(each.startswith(s) for each in self.got)]

        deadline = time.monotonic() + 30
        while missing() and time.monotonic() < deadline:
            time.sleep(0.01)
        replies = [each for each in self.got if not each.startswith("D0")]
        assert not missing(), f"{missing()} is not among {replies}"

    def _process(self, _):
        self._output.clear_buffer()
        for _ in range(min(len(self._unsent), 500)):
            self._output.write_midi_event(0, self._unsent.popleft())
        for _, message in self._input.incoming_midi_events() if self._input else ():
            self.got.append(bytes(message).hex(" ").upper())
