"""The flags that say how certificates are issued: final or draft, on which templates, and signed with which key."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from metrolab.cli import console
from metrolab.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--final", action="store_true", help="refuse, rather than write a draft, while a required field is missing"
    )
    parser.add_argument("--templates", type=Path, metavar="DIR", help="a folder with the lab's own templates or fonts")
    parser.add_argument(
        "--sign",
        type=Path,
        metavar="KEY",
        help="sign the PDF with this PKCS#12 key; its passphrase is asked for, or taken from METROLAB_PASSPHRASE",
    )
    parser.add_argument(
        "--timestamp", metavar="URL", help="have the signature stamped by this RFC 3161 time-stamping authority"
    )


def signing_key(arguments: Namespace, formats: Sequence[str]) -> Any:
    """Open the key that `--sign` names, and ask for its passphrase if need be. Return None if nothing is signed."""
    if not arguments.sign:
        if arguments.timestamp:
            raise InputError("--timestamp stamps a signature, and none is made. Add --sign KEY.")
        return None
    from getpass import getpass

    from metrolab.reporting.formats import signing

    if "pdf" not in formats:
        raise InputError("only a PDF can be signed. Add pdf to --format.")
    passphrase = os.environ.get("METROLAB_PASSPHRASE")
    if passphrase is None and sys.stdin.isatty():
        passphrase = getpass(f"Passphrase of {arguments.sign}: ")
    key = signing.key(arguments.sign, passphrase or "", arguments.timestamp)
    if not signing.may_sign(key.signer.signing_cert):
        console.say(f"warning: {arguments.sign}: its signatures will not verify, as {signing.NO_USAGE}")
    return key
