//! The flags and variables that say where a coordinator is, and how to be let in.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, anyhow, bail};
use taquin_client::{Address, Client, Code, Error};

use crate::resources::Resources;
use crate::search_flags::duration;
use crate::terminal::note;

pub(crate) const DEFAULT_URL: &str = "http://127.0.0.1:50051";
/// Tokens have no flag of their own, because other users can read a process's arguments.
pub(crate) const CLIENT_TOKEN: &str = "TAQUIN_CLIENT_TOKEN";
pub(crate) const WORKER_TOKEN: &str = "TAQUIN_WORKER_TOKEN";

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub(crate) struct ServerFlags {
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT [default: none for solve and verify, else
    /// http://127.0.0.1:50051]
    #[arg(long, value_name = "URL", env = "TAQUIN_SERVER")]
    server: Option<String>,
    /// A file that holds the client token; or put the token in TAQUIN_CLIENT_TOKEN
    #[arg(long, value_name = "FILE", env = "TAQUIN_CLIENT_TOKEN_FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    tls: TlsFlags,
    /// How long to try at first. A batch under way waits for a lost coordinator without limit
    /// [default: 3s]
    #[arg(long, value_name = "TIME", env = "TAQUIN_CONNECT_TIMEOUT")]
    #[arg(value_parser = duration)]
    connect_timeout: Option<Duration>,
}

/// How a client or a worker checks the coordinator's certificate.
#[derive(clap::Args)]
pub(crate) struct TlsFlags {
    /// The PEM certificate to trust, in place of the system's
    #[arg(long, value_name = "FILE", env = "TAQUIN_TLS_CA")]
    tls_ca: Option<PathBuf>,
    /// The name to expect in the server's certificate [default: the URL's host]
    #[arg(long, value_name = "NAME", env = "TAQUIN_TLS_NAME")]
    tls_name: Option<String>,
}

impl ServerFlags {
    pub(crate) fn url(&self) -> Option<&str> {
        self.server.as_deref().filter(|url| !url.is_empty())
    }

    pub(crate) fn client(&self) -> Result<Client> {
        let token = token(self.token_file.as_deref(), CLIENT_TOKEN)?;
        let address = self.tls.address(self.url().unwrap_or(DEFAULT_URL), token)?;
        Ok(self.connect_timeout.into_iter().fold(Client::new(address), Client::connect_timeout))
    }

    /// The client, for a command that solves here unless it is given a server.
    pub(crate) fn remote(&self, resources: &Resources) -> Result<Option<Client>> {
        let remote = self.url().map(|_| self.client()).transpose()?;
        match (&remote, resources.typed()) {
            (None, _) => self.warn_of_unused(),
            (_, Some(flag)) => bail!(
                "{flag} is for solving without --server: on a cluster, give it to each worker"
            ),
            _ => {}
        }
        Ok(remote)
    }

    /// Says which flags mean nothing, for a command that has no server. Variables may be set for good.
    fn warn_of_unused(&self) {
        for (flag, is_given, variable) in [
            ("--token-file", self.token_file.is_some(), "TAQUIN_CLIENT_TOKEN_FILE"),
            ("--tls-ca", self.tls.tls_ca.is_some(), "TAQUIN_TLS_CA"),
            ("--tls-name", self.tls.tls_name.is_some(), "TAQUIN_TLS_NAME"),
            ("--connect-timeout", self.connect_timeout.is_some(), "TAQUIN_CONNECT_TIMEOUT"),
        ] {
            if is_given && env::var_os(variable).is_none() {
                note(format_args!("warning: {flag} is ignored without --server: this solves here"));
            }
        }
    }
}

impl TlsFlags {
    pub(crate) fn address(&self, url: &str, token: Option<String>) -> Result<Address> {
        let mut address = match &self.tls_ca {
            Some(path) => Address::with_ca(url, &read(path)?)?,
            None => Address::new(url)?,
        };
        if let Some(name) = &self.tls_name {
            address = address.tls_name(name).context("cannot use --tls-name")?;
        }
        Ok(match token {
            Some(token) => address.token(&token)?,
            None => address,
        })
    }
}

/// The token in `file`, or else in `variable`. An empty one is a mistake, not a way to have none.
pub(crate) fn token(file: Option<&Path>, variable: &str) -> Result<Option<String>> {
    let (bytes, place) = match (file, env::var_os(variable)) {
        (Some(path), _) => (read(path)?, path.display().to_string()),
        (None, Some(value)) => (value.into_encoded_bytes(), variable.to_owned()),
        (None, None) => return Ok(None),
    };
    let token = bytes.trim_ascii();
    if token.is_empty() || !token.iter().all(u8::is_ascii_graphic) {
        bail!("{place} must hold a token: one word of printable ASCII characters");
    }
    Ok(Some(String::from_utf8_lossy(token).into_owned()))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

/// Adds what to do about a failed call.
pub(crate) fn advise(error: anyhow::Error) -> anyhow::Error {
    let advice = match error.downcast_ref() {
        Some(Error::Unreachable { cause, .. }) if cause.contains("certificate") => {
            "--tls-ca names the certificate to trust, and --tls-name the name to expect in it"
        }
        Some(Error::Unreachable { .. }) => {
            "is `taquin coordinator` running there? The URL takes https:// only if it serves TLS"
        }
        Some(Error::Refused(status)) if status.code() == Code::Unauthenticated => {
            "give the client token with --token-file or TAQUIN_CLIENT_TOKEN"
        }
        Some(Error::Refused(status)) if status.code() == Code::NotFound => {
            "`taquin status` lists the batches"
        }
        Some(Error::Refused(status)) if status.code() == Code::Unimplemented => {
            "something else answers there: --server takes the coordinator's --listen address"
        }
        _ => return error,
    };
    anyhow!("{error:#}\nhint: {advice}")
}
