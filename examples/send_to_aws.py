"""Send the file of `gss-torch export --format aws` to AWS Ground Station. Without --send, it only prints.

    python examples/send_to_aws.py requests.json --region us-east-2 --send

Reserving and cancelling cost money. A contact is reserved anew each time that it is sent, so never send one file
twice: list the contacts again, and export again.
"""

import argparse
import json
from pathlib import Path


def send(calls, client=None):
    """Cancellations go first, as they may free time that a reservation needs. With no client, it only prints."""
    for arguments in calls["cancel"]:
        print("CancelContact", arguments)
        if client:
            client.cancel_contact(**arguments)
    for arguments in calls["reserve"]:
        print("ReserveContact", arguments)
        if client:
            print("  asked for as", client.reserve_contact(**arguments)["contactId"])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("requests", type=Path)
    parser.add_argument("--region", help="(default: that of your AWS profile)")
    parser.add_argument("--send", action="store_true", help="make the calls")
    options = parser.parse_args()
    calls = json.loads(options.requests.read_text())
    if not options.send:
        send(calls)
        print("Nothing was sent. Add --send to make these calls.")
        return

    import boto3
    from botocore.config import Config

    # A call that is tried again after a timeout could reserve its contact twice.
    once = Config(retries={"total_max_attempts": 1})
    send(calls, boto3.client("groundstation", region_name=options.region, config=once))


if __name__ == "__main__":
    main()
