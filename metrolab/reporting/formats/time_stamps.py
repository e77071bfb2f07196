"""Time stamps from an authority, each checked before it goes into a certificate (RFC 3161, 2.2)."""

from typing import Any, ClassVar

from asn1crypto import cms, core, tsp
from pyhanko.sign.general import CMSExtractionError, extract_certificate_info
from pyhanko.sign.timestamps import HTTPTimeStamper
from pyhanko.sign.timestamps.common_utils import dummy_digest
from pyhanko.sign.validation import async_validate_cms_signature
from pyhanko_certvalidator import ValidationContext

from metrolab.errors import quoted
from metrolab.reporting.formats.key_certificates import out_of_date, why_no_authority

TIMEOUT = 20  # seconds
_GRANTED = ("granted", "granted_with_mods")
_NO_REPLY = "its answer is not an RFC 3161 reply"


class NoTimeStampError(Exception):
    """The authority gave no stamp that can be used. The message is the cause, as the end of a sentence."""


class _Reply(core.Sequence):  # type: ignore[misc]
    """A TimeStampResp. asn1crypto's own demands a token, which a rejection does not have."""

    _fields: ClassVar = [("status", tsp.PKIStatusInfo), ("time_stamp_token", cms.ContentInfo, {"optional": True})]


class CheckingStamper(HTTPTimeStamper):
    """Asks an authority for stamps on the signatures of `signer`, an X.509 certificate, and checks each reply.

    Whether the authority deserves trust is not judged here. The reader decides that, with `verify --trust`.
    """

    def __init__(self, url: str, signer: Any) -> None:
        super().__init__(url, timeout=TIMEOUT)
        self._signer = signer

    async def async_dummy_response(self, md_algorithm: str) -> Any:
        """Return a stamp by which to reserve space. pyHanko's own fails if it names its key by identifier."""
        return await self.async_timestamp(dummy_digest(md_algorithm), md_algorithm)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        """Return the authority's token for this digest, or raise NoTimeStampError."""
        _, request = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        try:
            reply = await self.async_request_tsa_response(request)
            token = _granted_token(_Reply.load(reply.dump()))
            stamp = token["content"]["encap_content_info"]["content"].parsed
            _require_answer_to(request, stamp)
            authority = await _certificate_that_signed(token["content"])
            self._require_authority(authority, stamp["gen_time"].native)
        except OSError as error:
            raise NoTimeStampError(_cause_of_failed_request(error)) from None
        except (ValueError, TypeError, LookupError, AttributeError):  # ASN.1 is parsed as it is used.
            raise NoTimeStampError(_NO_REPLY) from None
        return token

    def _require_authority(self, authority: Any, time: Any) -> None:
        objection = why_no_authority([authority], [self._signer])
        if objection:
            raise NoTimeStampError(objection)
        for whose, certificate in (("its", authority), ("the signing key's", self._signer)):
            fault = out_of_date(certificate, time)
            if fault:
                raise NoTimeStampError(f"its stamp is dated {time:%Y-%m-%d %H:%M} UTC, but {whose} certificate {fault}")


def _granted_token(reply: Any) -> Any:
    status = reply["status"].native
    if status["status"] not in _GRANTED:
        reasons = [str(reason).replace("_", " ") for reason in (status["status"], *sorted(status["fail_info"] or ()))]
        reasons += [quoted(text) for text in status["status_string"] or ()]
        raise NoTimeStampError(f"it refused the request ({', '.join(reasons)})")
    if isinstance(reply["time_stamp_token"], core.Void):
        raise NoTimeStampError("it granted the request, but its reply holds no stamp")
    return reply["time_stamp_token"]


def _require_answer_to(request: Any, stamp: Any) -> None:
    if _imprint(stamp) != _imprint(request):
        raise NoTimeStampError("the imprint in its reply is not the hash that was sent, so it stamped something else")
    if stamp["nonce"].native != request["nonce"].native:
        raise NoTimeStampError("its reply lacks the nonce that was sent, so it may be the answer to an earlier request")


def _imprint(message: Any) -> tuple[str, bytes]:
    imprint = message["message_imprint"].native
    return imprint["hash_algorithm"]["algorithm"], imprint["hashed_message"]


async def _certificate_that_signed(signed_data: Any) -> Any:
    """Return the certificate in a token, after checking the token's signature with it."""
    try:
        certificate = extract_certificate_info(signed_data).signer_cert
    except CMSExtractionError:
        raise NoTimeStampError("its reply lacks its certificate, without which no reader can check the stamp") from None
    context = ValidationContext(trust_roots=[], allow_fetching=False)
    try:
        status = await async_validate_cms_signature(signed_data, validation_context=context)
    except Exception as error:  # such as an algorithm that is weak or unknown
        raise NoTimeStampError(f"the signature on its reply cannot be checked ({quoted(error)})") from None
    if not (status.intact and status.valid):
        raise NoTimeStampError("the signature on its reply is wrong")
    return certificate


def _cause_of_failed_request(error: BaseException) -> str:
    """Name the cause, which pyHanko and its HTTP client each wrap in an error of their own."""
    while True:
        if isinstance(error, TimeoutError):
            return f"it did not answer within {TIMEOUT} s"
        http_status = getattr(error, "status", None)
        if isinstance(http_status, int) and http_status >= 300:
            return f"it answered with the HTTP status {http_status}"
        if http_status is not None:
            return _NO_REPLY
        if error.__cause__ is None:
            return f"the connection failed ({str(error) or type(error).__name__})"
        error = error.__cause__
