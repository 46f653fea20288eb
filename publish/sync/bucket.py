"""An S3 bucket as a target, through boto3 and its usual credentials."""

import base64
import copy
import hashlib
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from publish import paths
from publish.errors import TreeError
from publish.sync.target import PRIVATE, BadTarget, Target

CONTENT_TYPES = paths.TEXT_TYPES | {
    ".gz": "application/gzip",
    ".parquet": "application/vnd.apache.parquet",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}
ALWAYS_REVALIDATED = (paths.MANIFEST, paths.LEDGER, paths.ATLAS, paths.RELEASES, "index.html")
FOR_GOOD = "public, max-age=31536000, immutable"


def cache_control(path: str) -> str:
    """Later releases overwrite these paths, so nothing may be cached for long."""
    return "no-cache" if path in ALWAYS_REVALIDATED or path.startswith(PRIVATE) else "public, max-age=300"


class BucketTarget:
    """The objects under s3://bucket/prefix."""

    parallel = 16

    def __init__(self, url: str, endpoint_url: str | None) -> None:
        self._is_a_release = False
        self._bucket, _, prefix = url[len("s3://") :].partition("/")
        if not re.fullmatch(r"[A-Za-z0-9._-]+", self._bucket):
            raise BadTarget(
                "write the target as s3://bucket/prefix, and give credentials as the AWS tools take them"
            )
        self._prefix = f"{prefix.strip('/')}/" if prefix.strip("/") else ""
        self.name = f"s3://{self._bucket}/{self._prefix}"
        if endpoint_url is not None and not re.fullmatch(r"https?://[^@?\s]+", endpoint_url):
            raise BadTarget("write the endpoint as https://host[:port], without credentials")
        try:
            import boto3
            from botocore.config import Config
        except ImportError:
            raise BadTarget('syncing to S3 needs boto3: pip install ".[s3]" in a clone of rtatlas') from None
        config = Config(
            max_pool_connections=self.parallel,
            connect_timeout=15,
            retries={"mode": "standard"},
            # Stores other than Amazon's refuse boto3's own checksums. All of them check Content-MD5.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        with self._errors("connect to", ""):
            self._client = boto3.Session().client("s3", endpoint_url=endpoint_url, config=config)

    def sizes(self, paths: Collection[str]) -> dict[str, int]:
        """Return the size of each of these objects that exists."""
        with self._errors("list", ""):
            pages = self._client.get_paginator("list_objects_v2").paginate(
                Bucket=self._bucket, Prefix=self._prefix
            )
            listed = (entry for page in pages for entry in page.get("Contents", ()))
            return {
                path: entry["Size"]
                for entry in listed
                if (path := entry["Key"][len(self._prefix) :]) in paths
            }

    def get(self, path: str) -> bytes | None:
        """Return an object's content, or None if there is no such object."""
        with self._errors("read", path):
            try:
                answer = self._client.get_object(Bucket=self._bucket, Key=self._prefix + path)
                return bytes(answer["Body"].read())
            except self._client.exceptions.NoSuchKey:
                return None

    def put(self, path: str, content: bytes) -> None:
        """Upload an object with its content type and cache header."""
        is_lasting = self._is_a_release and not path.startswith(PRIVATE)
        with self._errors("write", path):
            self._client.put_object(
                Bucket=self._bucket,
                Key=self._prefix + path,
                Body=content,
                ContentType=CONTENT_TYPES.get(PurePosixPath(path).suffix, "application/octet-stream"),
                CacheControl=FOR_GOOD if is_lasting else cache_control(path),
                ContentMD5=base64.b64encode(hashlib.md5(content, usedforsecurity=False).digest()).decode(),
            )

    def within(self, folder: str) -> "BucketTarget":
        """Return the objects of one release, which caches may keep for good."""
        inner = copy.copy(self)
        inner._prefix = f"{self._prefix}{folder}/"
        inner.name = f"{self.name}{folder}/"
        inner._is_a_release = True
        return inner

    def copy(self, source: Target, path: str) -> bool:
        """Have the store copy an object, with its headers."""
        assert isinstance(source, BucketTarget)
        try:
            with self._errors("copy", path):
                origin = {"Bucket": source._bucket, "Key": source._prefix + path}
                self._client.copy_object(Bucket=self._bucket, Key=self._prefix + path, CopySource=origin)
        except TreeError:
            return False
        return True

    def delete(self, path: str) -> None:
        """Remove an object."""
        with self._errors("delete", path):
            self._client.delete_object(Bucket=self._bucket, Key=self._prefix + path)

    def flush(self) -> None:
        """Do nothing: S3 has stored an object by the time it answers."""

    @contextmanager
    def _errors(self, action: str, path: str) -> Iterator[None]:
        from botocore.exceptions import BotoCoreError, ClientError

        try:
            yield
        except ClientError as error:
            answer = error.response.get("Error", {})
            cause = f"{answer.get('Message') or 'refused'} ({answer.get('Code')})"
            raise TreeError(f"cannot {action} {self.name}{path}: {cause}") from None
        except (BotoCoreError, ValueError) as error:
            raise TreeError(f"cannot {action} {self.name}{path}: {error}") from None
