//! Bearer tokens.

use axum::http::HeaderMap;
use subtle::ConstantTimeEq;

use crate::Token;
use crate::model::Refusal;

/// Lets through the calls that present `token`, or all calls if there is none.
pub(crate) fn check(headers: &HeaderMap, role: &str, token: Option<&Token>) -> Result<(), Refusal> {
    let Some(Token(token)) = token else { return Ok(()) };
    let header = headers.get("authorization").and_then(|value| value.to_str().ok());
    let bearer = header
        .and_then(|header| header.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let message = match bearer {
        Some((_, given)) if given.trim().as_bytes().ct_eq(token.as_bytes()).into() => return Ok(()),
        Some(_) => format!("the token is not this coordinator's {role} token"),
        None => format!("this coordinator needs its {role} token"),
    };
    Err(Refusal::BadToken(message))
}
