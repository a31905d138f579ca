"""The helper, with a folder in the place of tracefs."""

import os
import signal
import subprocess

import pytest

from firedesk_resources import TRACE_HELPER

EVENT = "events/snd_firewire_lib/amdtp_packet"
#: tracefs fills a new instance by itself, and lets a full one be removed.
AS_TRACEFS_DOES = f"""
mkdir() {{ command mkdir -p "$1/{EVENT}"; mkfifo "$1/trace_pipe"; echo "$1" >&2; }}
rmdir() {{ cat "$1/{EVENT}/enable" >&2; rm -r "$1"; }}
"""


@pytest.fixture
def helper(tmp_path):
    (tmp_path / "tracing/instances").mkdir(parents=True)
    script = AS_TRACEFS_DOES + TRACE_HELPER.read_text().replace("/sys/kernel", str(tmp_path))
    return ["sh", "-c", script, "firedesk-trace"]


@pytest.mark.parametrize("ending", [None, signal.SIGTERM, signal.SIGHUP])
def test_it_streams_one_event_from_its_own_instance_and_cleans_up(helper, tmp_path, ending):
    (tmp_path / "tracing" / EVENT).mkdir(parents=True)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(helper, text=True, **pipes) as process:
        instance = tmp_path / process.stderr.readline().strip()
        with (instance / "trace_pipe").open("w") as kernel:
            print("a packet", file=kernel, flush=True)
            assert process.stdout.readline() == "a packet\n"
            assert (instance / EVENT / "enable").read_text() == "1\n"
            process.send_signal(ending) if ending else process.stdin.close()
            assert (process.stderr.read(), process.stdout.read()) == ("0\n", "")
    assert list(instance.parent.iterdir()) == list((tmp_path / "tracing" / EVENT).iterdir()) == []


@pytest.mark.parametrize(("arguments", "words"), [(["x"], "no arguments"), ([], "Load snd-bebob")])
def test_what_it_refuses(helper, arguments, words):
    finished = subprocess.run([*helper, *arguments], capture_output=True, text=True)
    assert (finished.returncode, words in finished.stderr) == (1, True)
    assert os.access(TRACE_HELPER, os.X_OK)
