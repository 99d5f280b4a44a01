//! The flags and variables that say where a coordinator is, and how to be let in.

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use taquin_board::parse_duration;
use taquin_client::{Client, Code, Error};
use taquin_runner::connect::{Access, Place};

use super::resources::Resources;
use crate::terminal::note;

pub(crate) const DEFAULT_URL: &str = "http://127.0.0.1:50051";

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
    #[arg(value_parser = parse_duration)]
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
        let access = self.tls.access(self.token_file.clone());
        Access { connect_timeout: self.connect_timeout, ..access }
            .client(self.url().unwrap_or(DEFAULT_URL))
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
    pub(crate) fn access(&self, token_file: Option<PathBuf>) -> Access {
        let (tls_ca, tls_name) = (self.tls_ca.clone(), self.tls_name.clone());
        Access { token_file, tls_ca, tls_name, ..Access::default() }
    }
}

/// The `remote` coordinator, or else a worker in this process.
pub(crate) fn place(remote: Option<Client>, resources: &Resources) -> Result<Place> {
    remote.map_or_else(|| resources.worker().map(Place::Here), |client| Ok(Place::Server(client)))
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
