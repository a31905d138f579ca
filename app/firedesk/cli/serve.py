"""`serve`."""

import click

from firedesk.cli.session import Session
from firedesk.limits import OSC_ADDRESS
from firedesk.open_file import OpenFile
from firedesk.remote.owner.errand import Errand
from firedesk.remote.owner.messages import Rank


@click.command()
@click.option(
    "--osc", type=click.IntRange(1, 65535), metavar="PORT", help="Take OSC on this UDP port."
)
@click.option(
    "--osc-address",
    default=OSC_ADDRESS,
    show_default=True,
    help="The address to take it on. OSC has no authentication.",
)
@click.pass_obj
def serve(session: Session, osc: int | None, osc_address: str) -> None:
    """Stay running, and give each device its saved mix when it is switched on."""
    from firedesk.remote.osc.port import bind

    # The port is this process's own, so it stays open while the bus goes from owner to owner.
    port = OpenFile(bind(osc_address, osc).detach()) if osc else None
    errand = Errand(Rank.SERVE, "serve", {"device": session.device, "osc": port})
    errand.stop_on_signals()
    session.run(errand)
