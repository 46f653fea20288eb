"""Fetch tables over HTTP into the cache. A copy is replaced only by a body that is whole and is a table."""

import http.client
import json
import logging
import random
import ssl
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from time import sleep
from urllib.parse import SplitResult, urlsplit

import requests
import urllib3

from batch.console.errors import CommandError, InputError
from batch.console.progress import progress
from batch.sources.dataset import SourceFile
from batch.sources.download import body_checks as checks
from batch.sources.download import socrata
from batch.sources.download.cache import CacheEntry, Copy
from batch.sources.download.headers import BadBodyError, Promise, check_continuation, promise_of, retry_after
from batch.sources.download.urls import without_credentials
from batch.sources.limits import MOST_BYTES, refuse_beyond

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Patience:
    """Times are in seconds. A resumed attempt that gets further than any before is not counted."""

    attempts: int = 5
    waits_for_an_answer: int = 20  # after 202, which says that the server is still at work
    wait_for_an_answer: float = 5
    waits_when_throttled: int = 8  # after 429, each twice as long as the last
    wait_when_throttled: float = 60
    first_wait: float = 1
    longest_wait: float = 300
    connect_timeout: float = 15
    read_timeout: float = 60


PATIENCE = Patience()
MOST_RESUMPTIONS = 100
_NETWORK_ERRORS = (requests.RequestException, urllib3.exceptions.HTTPError)


class AbsentError(CommandError):
    """The server says that it has no such file."""


class BadRequestError(CommandError):
    """The server refuses the query, as when it names a column that is gone."""


class _BadTokenError(Exception):
    pass


class _TransientError(Exception):
    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class _PendingError(_TransientError):
    pass


class _ThrottledError(_TransientError):
    pass


class _Session(requests.Session):
    def rebuild_auth(self, prepared_request: requests.PreparedRequest, response: requests.Response) -> None:
        """A token, like a password, does not follow a redirect to another host."""
        super().rebuild_auth(prepared_request, response)  # type: ignore[no-untyped-call]
        if self.should_strip_auth(response.request.url, prepared_request.url):  # type: ignore[no-untyped-call]
            prepared_request.headers.pop(socrata.TOKEN_HEADER, None)


class Downloader:
    """A session with a cache."""

    def __init__(self, cache: Path) -> None:
        self._cache, self._token = cache, socrata.app_token()
        self._session = _Session()
        self._session.headers.update({"User-Agent": "rtatlas", "Accept-Encoding": "gzip"})

    def ask_for(self, encoding: str) -> None:
        """Choose the content encoding of the bodies to come."""
        self._session.headers["Accept-Encoding"] = encoding

    def __enter__(self) -> "Downloader":
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def fetch_table(self, urls: Sequence[str]) -> SourceFile:
        """Fetch one of upstream's tables from the first URL that has it, or raise AbsentError."""
        absences = []
        for url in urls:
            try:
                return self.fetch(url, keyed=True)
            except AbsentError as absence:
                absences.append(absence)
        raise absences[0]

    def fetch(self, url: str, keyed: bool = False) -> SourceFile:
        """Return an up-to-date copy, of all its pages if it has any, or raise CommandError."""
        entry = CacheEntry(self._cache, url)
        with self._holding(entry):
            if socrata.is_paged(url):
                return socrata.fetch_whole(url, entry, self._fetch_page)
            return entry.file(_Transfer(self._session, url, entry, keyed).run())

    def cached(self, url: str) -> SourceFile | None:
        """Return the copy that there is, without asking whether it is up to date."""
        entry = CacheEntry(self._cache, url)
        with self._holding(entry):
            copy = entry.current()
            return entry.file(copy) if copy else None

    def _fetch_page(self, url: str) -> socrata.Page:
        entry = CacheEntry(self._cache, url, is_page=True)
        with self._holding(entry):
            try:
                copy = _Transfer(self._session, url, entry, token=self._token).run()
            except _BadTokenError:
                log.warning("%s refuses the token in %s; going without", entry.origin, socrata.TOKEN_VARIABLE)
                self._token = None
                copy = _Transfer(self._session, url, entry).run()
            return socrata.Page(entry.file(copy), copy.promise.last_modified)

    @contextmanager
    def _holding(self, entry: CacheEntry) -> Iterator[None]:
        try:
            with entry.locked():
                yield
        except OSError as error:
            raise CommandError(
                f"Cannot store {entry.origin} in the cache at {self._cache}: {error.strerror}. "
                "Set RTATLAS_CACHE to a folder that is writable and has room."
            ) from None


def split_url(url: str) -> SplitResult:
    """Return the parts of a URL that can be requested, or raise InputError."""
    try:
        requests.Request("GET", url).prepare()
        return urlsplit(url)
    except ValueError:
        raise InputError(
            f"{without_credentials(url)} is not a valid URL. In a password, percent-encode any of / ? # @."
        ) from None


class _Transfer:
    """The attempts to fetch one URL."""

    def __init__(
        self, session: _Session, url: str, entry: CacheEntry, keyed: bool = False, token: str | None = None
    ) -> None:
        self._session, self._url, self._entry, self._keyed, self._token = session, url, entry, keyed, token
        self._say = log.debug if entry.is_page else log.info
        self._cached = entry.current()
        self._furthest = self._failures = self._resumptions = self._waits = self._throttlings = 0
        self._ranges_work = False

    def run(self) -> Copy:
        attempts = 0
        while True:
            attempts += 1
            try:
                return self._attempt()
            except _TransientError as failure:
                self._count(failure)
                origin = self._entry.origin
                if self._failures >= PATIENCE.attempts:
                    raise CommandError(
                        f"Cannot download {origin} in {attempts} attempts: {failure}."
                    ) from None
                back_off = PATIENCE.first_wait * 2.0 ** (self._failures - 1) * random.uniform(1, 1.25)
                pause = max(back_off, failure.retry_after)
                log.warning("%s: %s; trying again in %.0f s", origin, failure, pause)
            sleep(pause)

    def _count(self, failure: _TransientError) -> None:
        unfinished = self._entry.unfinished()
        have = unfinished[1] if unfinished else 0
        if isinstance(failure, _PendingError) and self._waits < PATIENCE.waits_for_an_answer:
            self._waits += 1
        elif isinstance(failure, _ThrottledError) and self._throttlings < PATIENCE.waits_when_throttled:
            self._throttlings += 1
        elif self._ranges_work and have > self._furthest and self._resumptions < MOST_RESUMPTIONS:
            self._resumptions += 1
        else:
            self._failures += 1
        self._furthest = max(self._furthest, have)

    def _attempt(self) -> Copy:
        try:
            return self._request()
        except BadBodyError as error:
            self._entry.discard_partial()
            raise _TransientError(str(error)) from None
        except InputError as error:  # a limit
            self._entry.discard_partial()
            raise InputError(f"{self._entry.origin}: {error}") from None
        except _NETWORK_ERRORS as error:
            # The libraries' own messages quote the URL, credentials and all.
            cause, lasting = _describe(error)
            if lasting:
                raise CommandError(f"Cannot download {self._entry.origin}: {cause}.") from None
            raise _TransientError(cause) from None
        except OSError:
            self._entry.discard_partial()
            raise

    def _request(self) -> Copy:
        unfinished = self._entry.unfinished()
        headers: dict[str, str | None] = {}
        if unfinished:
            promise, have = unfinished
            headers = {"Range": f"bytes={have}-", "If-Range": promise.resume_with}
            headers["Accept-Encoding"] = "identity"
        elif self._cached:
            etag, modified = self._cached.promise.etag, self._cached.promise.last_modified
            headers = {"If-None-Match": etag} if etag else {"If-Modified-Since": modified}
        headers = {name: value for name, value in headers.items() if value}
        sent = headers | {socrata.TOKEN_HEADER: self._token}
        timeouts = (PATIENCE.connect_timeout, PATIENCE.read_timeout)
        with self._session.get(self._url, headers=sent, stream=True, timeout=timeouts) as response:
            status = response.status_code
            if status == HTTPStatus.NOT_MODIFIED and self._cached and headers and not unfinished:
                self._say("%s is unchanged", self._entry.origin)
                return self._cached
            if status == HTTPStatus.PARTIAL_CONTENT and unfinished:
                check_continuation(response.headers, promise, have)
                self._ranges_work = True
            elif status == HTTPStatus.OK:
                promise, have = promise_of(response.headers), 0
            else:
                raise self._refusal(response)
            with progress(self._entry.name, promise.size, "B") as advance:
                advance(have)
                self._entry.receive(promise, _blocks(response, advance), resumed=have > 0)
        return self._accept(promise)

    def _refusal(self, response: requests.Response) -> Exception:
        status = response.status_code
        cause = f"the server answered {status} {http.client.responses.get(status, '')}".rstrip()
        if status == HTTPStatus.BAD_REQUEST:
            said = _explanation(response, self._token)
            return BadRequestError(f"Cannot download {self._entry.origin}: {cause}{said}.")
        if status in (401, 403) and self._token:
            return _BadTokenError()
        if status in (202, 408, 425, 429) or status >= 500:
            wait = retry_after(response.headers.get("Retry-After", ""))
            if wait <= PATIENCE.longest_wait:
                if status == HTTPStatus.ACCEPTED:
                    return _PendingError(cause, wait or min(self._waits + 1, PATIENCE.wait_for_an_answer))
                if status == HTTPStatus.TOO_MANY_REQUESTS and socrata.is_paged(self._url):
                    cause += "" if self._token else f", which a token in {socrata.TOKEN_VARIABLE} prevents"
                    longer = min(2.0 ** (self._throttlings + 1), PATIENCE.wait_when_throttled)
                    return _ThrottledError(cause, wait or longer)
                return _TransientError(cause, wait)
            cause += f", and asks for a wait of {wait:,.0f} s"
        elif status in (206, 304, 412, 416):
            return BadBodyError(cause)
        # A bucket that may not be listed answers 403 for a missing object, too.
        elif status in (404, 410) or (status == 403 and self._cached is None):
            if self._cached:
                log.warning("%s is no longer there", self._entry.origin)
            return AbsentError(f"Cannot download {self._entry.origin}: {cause}.")
        return CommandError(f"Cannot download {self._entry.origin}: {cause}.")

    def _accept(self, promise: Promise) -> Copy:
        entry, body = self._entry, self._entry.partial
        checks.check_bytes(body, promise)
        if promise.gzipped:
            checks.unpack(body, entry.unpacked)
            body = entry.unpacked
        earlier = entry.path_of(self._cached) if self._cached else None
        checks.check_table(body, self._keyed, earlier)
        checks.check_ending(body, promise, earlier)
        self._say("fetched %s (%s bytes)", entry.origin, f"{body.stat().st_size:,}")
        return entry.accept(body, promise, self._cached)


def _blocks(response: requests.Response, advance: Callable[[int], object]) -> Iterator[bytes]:
    """Yield the bytes as they were sent, since that is what lengths, hashes and ranges refer to."""
    size = 0
    while block := response.raw.read1(checks.BLOCK, decode_content=False):
        refuse_beyond(MOST_BYTES, size := size + len(block), "bytes")
        yield block
        advance(len(block))


def _explanation(response: requests.Response, token: str | None) -> str:
    """Return the message of an error in JSON, which is how Socrata names a missing column."""
    try:
        message = str(json.loads(response.raw.read(4096, decode_content=True))["message"])
        return f", saying {(message.replace(token, '...') if token else message)[:200]!r}"
    except (ValueError, LookupError, TypeError):
        return ""


def _describe(error: BaseException) -> tuple[str, bool]:
    """Return a network error's cause in words, and whether trying again is useless."""
    chain = [error]
    while (deeper := chain[-1].__cause__ or chain[-1].__context__) and deeper not in chain:
        chain.append(deeper)
    root = chain[-1]
    if isinstance(root, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted ({root.verify_message})", True
    if isinstance(error, requests.TooManyRedirects | ValueError):
        return "the server's redirects or headers lead nowhere", True
    if any(isinstance(link, TimeoutError) for link in chain):
        return "the server did not answer in time", False
    if isinstance(root, OSError) and root.strerror:
        return f"the connection failed ({root.strerror})", False
    return "the connection was cut", False
