"""`ehdsl tariff`."""

from __future__ import annotations

from pathlib import Path

import click

from ehdsl.cli.common import errors_as_json, json_option, print_json, show
from ehdsl.diagnostics import listing, printable
from ehdsl.tariffs.rate import NET_BILLING, NET_METERING
from ehdsl.version import FORMAT


@click.command()
@click.argument("file", metavar="FILE.json")
@click.option(
    "-o", "--output", metavar="FILE.hub", default="-", help="Write the library there, and not to the screen."
)
@click.option(
    "--exports",
    type=click.Choice([NET_METERING, NET_BILLING]),
    help="How exports are paid.  [default: as the rate says]",
)
@click.option("--label", metavar="LABEL", help="Pick one rate from a file with several.")
@json_option
def tariff(file: str, output: str, exports: str | None, label: str | None, as_json: bool) -> None:
    """Write an OpenEI URDB rate as a library.

    It has the types `Tariff` and, if the rate pays for exports, `TariffExport`.
    """
    from ehdsl.files import cannot_write, is_same_file, replacing, require_ending
    from ehdsl.tariffs.library import library
    from ehdsl.tariffs.record import read_record
    from ehdsl.tariffs.urdb import read_rate

    with errors_as_json(as_json):
        if output != "-" and is_same_file(file, output):
            raise cannot_write(output, OSError("it is the rate's own file"))
        require_ending(output, "a library is a model's text", ".hub", ".txt")
        record = read_record(file, label)
        rate = read_rate(record, exports)
        text = library(rate, record.warnings)
        if output != "-":
            with replacing(Path(output)) as stream:
                stream.write(text.encode())
    show(record.warnings)
    types = ["Tariff", *["TariffExport"] * bool(rate.exports)]
    if as_json:
        print_json(
            {
                "format": FORMAT,
                "status": "ok",
                "name": rate.name,
                "utility": rate.utility,
                "label": rate.label,
            }
            | {"types": types, "exports": rate.exports, "library": text}
            | {"diagnostics": [warning.to_json() for warning in record.warnings]}
        )
    elif output == "-":
        click.echo(text.encode(), nl=False)
    else:
        rule = f" ({rate.exports.replace('-', ' ')})" if rate.exports else ""
        click.echo(f"wrote {printable(click.format_filename(output))} with {listing(types)}{rule}")
        if rate.falls:
            click.echo("Some tiers fall, which makes a sizing slow. The library says how to assume a tier.")
