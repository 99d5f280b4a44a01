//! Reaching a coordinator, as clients and workers both do.

use std::error::Error;
use std::fmt;
use std::time::Duration;

use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{HeaderValue, Request, Response, header};
use tonic::service::Routes;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Uri};
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

use crate::release;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Without pings, a peer that has gone silent would be waited for without end.
const PING_INTERVAL: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(10);

/// Where a coordinator is, with the TLS settings and the token that it takes.
#[derive(Clone, Debug)]
pub struct Address {
    target: Target,
    /// It is marked as sensitive, which hides it from `Debug`.
    authorization: Option<HeaderValue>,
}

#[derive(Clone, Debug)]
enum Target {
    /// The endpoint, and the TLS settings that it was given, if any.
    Remote(Box<(Endpoint, Option<ClientTlsConfig>)>),
    Embedded(Routes),
}

/// Why an [`Address`] cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AddressError {
    /// The URL is not repeated, since it may hold a password.
    #[error("a URL is http://HOST:PORT or https://HOST:PORT")]
    Url,
    /// The certificate or the name to expect in it cannot be used, or the URL is not `https://`.
    #[error("{0}")]
    Tls(String),
    /// The token cannot be sent in a header.
    #[error("a token is one word of printable ASCII characters")]
    Token,
}

/// A connection that sends the token with each call.
pub type Link = BoxCloneSyncService<Request<Body>, Response<Body>, Status>;

impl Address {
    /// Takes `http://HOST:PORT`, `HOST:PORT`, or `https://HOST:PORT` for TLS with the system's
    /// root certificates.
    pub fn new(url: &str) -> Result<Address, AddressError> {
        Address::remote(url, None)
    }

    /// Like [`Address::new`], for a server whose certificate is signed by the PEM certificate `ca`.
    pub fn with_ca(url: &str, ca: &[u8]) -> Result<Address, AddressError> {
        Address::remote(url, Some(ca))
    }

    /// Expects `name` in the server's certificate, in place of the URL's host. This is for a server
    /// that is reached by another name, as through a tunnel.
    pub fn tls_name(mut self, name: &str) -> Result<Address, AddressError> {
        let Target::Remote(remote) = &mut self.target else { return Ok(self) };
        let (endpoint, Some(tls)) = &mut **remote else {
            return Err(AddressError::Tls(
                "a name for the certificate needs an https:// URL".into(),
            ));
        };
        *endpoint = secure(endpoint.clone(), tls.clone().domain_name(name))?;
        Ok(self)
    }

    /// Sends a bearer token with each call.
    pub fn token(mut self, token: &str) -> Result<Address, AddressError> {
        let printable = token.bytes().all(|byte| byte.is_ascii_graphic());
        let value = HeaderValue::try_from(format!("Bearer {token}")).ok().filter(|_| printable);
        self.authorization.insert(value.ok_or(AddressError::Token)?).set_sensitive(true);
        Ok(self)
    }

    /// A fresh connection, made on first use, so that the host's name is looked up again.
    #[doc(hidden)]
    pub fn dial(&self) -> Link {
        let link = match &self.target {
            Target::Remote(remote) => {
                let channel =
                    remote.0.connect_lazy().map_err(|error| Status::from_error(error.into()));
                Link::new(channel.map_result(|response| response.and_then(without_error_page)))
            }
            Target::Embedded(routes) => {
                Link::new(ServiceExt::<Request<Body>>::map_err(routes.clone(), |no| match no {}))
            }
        };
        let Some(value) = self.authorization.clone() else { return link };
        Link::new(link.map_request(move |mut request: Request<Body>| {
            request.headers_mut().insert(header::AUTHORIZATION, value.clone());
            request
        }))
    }

    /// The same, but every call fails if the coordinator is of an earlier [`release`].
    #[doc(hidden)]
    pub fn dial_as_client(&self) -> Link {
        Link::new(self.dial().map_result(|response| response.and_then(release::check)))
    }

    fn remote(url: &str, ca: Option<&[u8]>) -> Result<Address, AddressError> {
        let refuse = |cause: &str| AddressError::Tls(cause.into());
        let scheme = if ca.is_some() { "https" } else { "http" };
        let url = if url.contains("://") { url.to_owned() } else { format!("{scheme}://{url}") };
        let uri = url.parse::<Uri>().ok().filter(is_plain).ok_or(AddressError::Url)?;
        let is_https = uri.scheme_str() == Some("https");
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        let mut endpoint = Endpoint::from(uri)
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT)
            .keep_alive_while_idle(true);
        let tls = ClientTlsConfig::new().timeout(CONNECT_TIMEOUT).domain_name(host);
        let tls = match (is_https, ca) {
            (false, None) => None,
            (false, Some(_)) => return Err(refuse("a CA certificate needs an https:// URL")),
            (true, None) => Some(tls.with_native_roots()),
            (true, Some(pem)) if String::from_utf8_lossy(pem).contains("BEGIN CERTIFICATE") => {
                Some(tls.ca_certificate(Certificate::from_pem(pem)))
            }
            (true, Some(_)) => return Err(refuse("the CA file holds no PEM certificate")),
        };
        if let Some(tls) = &tls {
            endpoint = secure(endpoint, tls.clone())?;
        }
        Ok(Address { target: Target::Remote(Box::new((endpoint, tls))), authorization: None })
    }
}

/// While the coordinator is down, a proxy answers with an HTTP status and a page of HTML. tonic would
/// read the page as a message and report a protocol error, which callers do not retry.
fn without_error_page(response: Response<Body>) -> Result<Response<Body>, Status> {
    let status = response.status();
    if status.is_success() || response.headers().contains_key("grpc-status") {
        Ok(response)
    } else if status.is_server_error() || matches!(status.as_u16(), 408 | 413 | 429) {
        Err(Status::unavailable(format!("a proxy answered with HTTP {status}")))
    } else {
        Ok(response.map(|_| Body::empty()))
    }
}

fn secure(endpoint: Endpoint, tls: ClientTlsConfig) -> Result<Endpoint, AddressError> {
    let failed = |error| AddressError::Tls(format!("cannot set up TLS: {}", root_cause(&error)));
    endpoint.tls_config(tls).map_err(failed)
}

/// For the services of a coordinator in this process.
impl From<Routes> for Address {
    fn from(routes: Routes) -> Address {
        Address { target: Target::Embedded(routes), authorization: None }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            Target::Remote(remote) => f.pad(remote.0.uri().to_string().trim_end_matches('/')),
            Target::Embedded(_) => f.pad("the coordinator"),
        }
    }
}

/// Waits between attempts: they double up to a cap, and are jittered so that peers that lost the
/// coordinator together do not return together.
#[derive(Debug, Default)]
pub struct Backoff {
    attempts: u32,
}

impl Backoff {
    /// How long to wait before the next attempt.
    pub fn delay(&mut self) -> Duration {
        let longest = (Duration::from_millis(50) * 2_u32.pow(self.attempts)).min(Self::CAP);
        self.attempts = (self.attempts + 1).min(8);
        longest.mul_f64(0.5 + fastrand::f64() / 2.0)
    }

    const CAP: Duration = Duration::from_secs(3);
}

/// What went wrong, without the layers that only say "transport error".
pub fn cause(status: &Status) -> String {
    status.source().map_or_else(|| status.message().to_owned(), root_cause)
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// A scheme that gRPC runs on, a host, perhaps a port, and nothing else.
fn is_plain(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default();
    let port = uri.port().map(|port| format!(":{}", port.as_str())).unwrap_or_default();
    matches!(uri.scheme_str(), Some("http" | "https"))
        && !host.is_empty()
        && uri.authority().is_some_and(|authority| authority == format!("{host}{port}").as_str())
        && uri.path_and_query().is_none_or(|path| path == "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_checked_without_being_repeated() {
        assert_eq!(Address::new("localhost:1").unwrap().to_string(), "http://localhost:1");
        assert_eq!(Address::new("http://[::1]:1/").unwrap().to_string(), "http://[::1]:1");
        for wrong in ["", ":1", "ftp://a:1", "a:port", "a:99999", "a:1/b", "me:secret@a:1"] {
            let error = Address::new(wrong).unwrap_err();
            assert!(matches!(error, AddressError::Url) && !error.to_string().contains("secret"));
        }
    }

    #[test]
    fn a_token_is_hidden_from_debug_output() {
        let address = Address::new("localhost:1").unwrap().token("secret").unwrap();
        assert!(!format!("{address:?}").contains("secret"));
    }

    #[test]
    fn delays_grow_to_the_cap_and_differ() {
        let mut backoff = Backoff::default();
        let delays: Vec<Duration> = (0..100).map(|_| backoff.delay()).collect();
        assert!(delays[0] <= Duration::from_millis(50));
        let capped = Backoff::CAP / 2..=Backoff::CAP;
        assert!(delays[10..].iter().all(|delay| capped.contains(delay)));
        assert!(delays[10..].iter().any(|&delay| delay != delays[10]));
    }
}
