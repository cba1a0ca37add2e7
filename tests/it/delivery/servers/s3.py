"""An S3 server that checks signatures. It prints its port, records its one access key, and ends with its input."""

import json
import logging
import sys
from dataclasses import dataclass
from pathlib import Path

from moto import settings
from moto.core import DEFAULT_ACCOUNT_ID
from moto.iam.models import iam_backends
from moto.s3.models import s3_backends
from moto.server import ThreadedMotoServer


@dataclass
class Options:
    bucket: str


def serve(options: Options) -> None:
    s3_backends[DEFAULT_ACCOUNT_ID]["aws"].create_bucket(options.bucket, "us-east-1")
    iam = iam_backends[DEFAULT_ACCOUNT_ID]["aws"]
    iam.create_user("us-east-1", "reportd")
    policy = {"Version": "2012-10-17", "Statement": [{"Effect": "Allow", "Action": "s3:*", "Resource": "*"}]}
    iam.put_user_policy("reportd", "all", json.dumps(policy))
    key = iam.create_access_key("reportd")
    Path("keys.jsonl").write_text(json.dumps({"id": key.access_key_id, "secret": key.secret_access_key}))
    settings.INITIAL_NO_AUTH_ACTION_COUNT = 0

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    print(server.get_host_and_port()[1], flush=True)
    sys.stdin.read()
    server.stop()


if __name__ == "__main__":
    logging.disable()
    serve(Options(**json.loads(sys.argv[1])))
