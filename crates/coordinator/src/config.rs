//! A coordinator's settings.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::Error;

/// The settings of a coordinator that listens.
#[derive(Clone, Debug)]
pub struct Config {
    /// Where batches and results are kept. It is created if need be.
    pub data_dir: PathBuf,
    /// Treat the disk as full once the database has this many bytes.
    pub max_data_bytes: Option<u64>,
    /// Serve TLS instead of plain text.
    pub tls: Option<Tls>,
    /// What clients must present.
    pub client_token: Option<Token>,
    /// What workers must present.
    pub worker_token: Option<Token>,
    /// Allow listening beyond loopback without both tokens.
    pub allow_unauthenticated: bool,
    /// A worker that is silent this long loses its leases. Default 10 s.
    pub lease_timeout: Duration,
    /// A finished batch is deleted once the coordinator has run for this long since the batch was
    /// last read to its end. Default 7 days; [`Duration::MAX`] is never.
    pub retention: Duration,
    /// An upload with no stream for this long is cancelled. Default 1 hour.
    pub upload_timeout: Duration,
    /// How long [`Coordinator::shutdown`](crate::Coordinator::shutdown) waits for connections to
    /// close. Default 5 s.
    pub shutdown_timeout: Duration,
    /// The most boards in a batch. Default 10 billion.
    pub max_batch_boards: u64,
    /// The most unfinished batches. Default 1,000.
    pub max_open_batches: usize,
    /// The most client streams at once. Default 128.
    pub max_streams: usize,
    /// The most connected workers. Default 4,096.
    pub max_workers: usize,
}

/// A server's TLS identity.
#[derive(Clone)]
pub struct Tls {
    pub(crate) certificate: Vec<u8>,
    pub(crate) key: Vec<u8>,
}

/// A bearer token. It never prints.
#[derive(Clone)]
pub struct Token(pub(crate) String);

impl Config {
    /// The defaults: plain text and no tokens, which suits loopback only.
    pub fn new(data_dir: impl Into<PathBuf>) -> Config {
        Config {
            data_dir: data_dir.into(),
            max_data_bytes: None,
            tls: None,
            client_token: None,
            worker_token: None,
            allow_unauthenticated: false,
            lease_timeout: Duration::from_secs(10),
            retention: Duration::from_secs(7 * 24 * 3600),
            upload_timeout: Duration::from_secs(3600),
            shutdown_timeout: Duration::from_secs(5),
            max_batch_boards: 10_000_000_000,
            max_open_batches: 1000,
            max_streams: 128,
            max_workers: 4096,
        }
    }
}

impl Tls {
    /// A certificate chain and its private key, both in PEM.
    pub fn from_pem(certificate: impl AsRef<[u8]>, key: impl AsRef<[u8]>) -> Tls {
        Tls { certificate: certificate.as_ref().to_vec(), key: key.as_ref().to_vec() }
    }
}

impl Token {
    /// Drops the white space around `text`, such as a file's last newline. What is left must be
    /// printable ASCII with no spaces, and not empty.
    pub fn new(text: &str) -> Result<Token, Error> {
        let text = text.trim();
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            let message = "a token must be printable ASCII with no spaces, and not empty";
            return Err(Error::Config(message.into()));
        }
        Ok(Token(text.to_owned()))
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Tls(..)")
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
