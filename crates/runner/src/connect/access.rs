//! How to be let in at a coordinator, and how to know that it is the right one.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use taquin_client::{Address, Client};

/// The variable for a client's token. It has no flag, since other users can read a process's arguments.
pub const CLIENT_TOKEN: &str = "TAQUIN_CLIENT_TOKEN";
/// The same for a worker's.
pub const WORKER_TOKEN: &str = "TAQUIN_WORKER_TOKEN";

/// What a caller has given. The rest comes from the environment.
#[derive(Clone, Default)]
pub struct Access {
    /// The token itself.
    pub token: Option<String>,
    /// A file that holds it.
    pub token_file: Option<PathBuf>,
    /// The PEM certificate to trust, in place of the system's.
    pub tls_ca: Option<PathBuf>,
    /// The name to expect in the server's certificate.
    pub tls_name: Option<String>,
    /// How long a client tries at first.
    pub connect_timeout: Option<Duration>,
}

impl Access {
    /// A client of the coordinator at `url`.
    pub fn client(&self, url: &str) -> Result<Client> {
        let client = Client::new(self.address(url, CLIENT_TOKEN)?);
        Ok(self.connect_timeout.into_iter().fold(client, Client::connect_timeout))
    }

    /// A token that was not given is looked for in the file that `{variable}_FILE` names, and then in
    /// `variable`.
    pub fn address(&self, url: &str, variable: &str) -> Result<Address> {
        let set = |name: &str| env::var_os(name).filter(|value| !value.is_empty());
        let mut address = match self.tls_ca.clone().or(set("TAQUIN_TLS_CA").map(Into::into)) {
            Some(path) => Address::with_ca(url, &read(&path)?)?,
            None => Address::new(url)?,
        };
        let named = set("TAQUIN_TLS_NAME").map(|name| name.to_string_lossy().into_owned());
        if let Some(name) = self.tls_name.clone().or(named) {
            address = address.tls_name(&name).context("cannot use `tls_name`")?;
        }
        let file = self.token_file.clone().or(set(&format!("{variable}_FILE")).map(Into::into));
        let token = match &self.token {
            Some(token) => Some(token.trim().to_owned()),
            None => token(file.as_deref(), variable)?,
        };
        Ok(token.iter().try_fold(address, |address, token| address.token(token))?)
    }
}

/// The token in `file`, or else in `variable`. An empty one is a mistake, not a way to have none.
pub fn token(file: Option<&Path>, variable: &str) -> Result<Option<String>> {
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

/// The bytes of a key, a certificate or a token.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}
